#include "trace/record/children.h"

#include "support/files.h"
#include "support/line_reader.h"

#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char suffix[] = ".rep";

void child_make_plain(char *text) {
    for (; *text != '\0'; text++) {
        if (isalnum((uint8_t)*text) == 0 && strchr("+-.", *text) == NULL) {
            *text = '_';
        }
    }
}

static int stem_length(const char *path) {
    return (int)(strlen(path) - (text_has_suffix(path, suffix) ? strlen(suffix) : 0));
}

char *child_path(const char *trace_path, size_t number, const char *name) {
    return text_format("%.*s.%zu-%s%s", stem_length(trace_path), trace_path, number, name, suffix);
}

struct family {
    char *folder;
    char *stem; /* with its dot */
    char *list_name;
    struct text_list earlier; /* the lines of that list */
};

/* What tells a trace from a file that has taken its name. Empty if it is no child's. */
static char *entry_for(const struct family *family, const char *path) {
    const char *const rest = path_name(path) + strlen(family->stem);
    struct stat status;
    const bool is_child = fnmatch("[1-9]*-*.rep", rest, 0) == 0 && lstat(path, &status) == 0 &&
                          S_ISREG(status.st_mode);
    return is_child ? text_format("%" PRId64 " %s", (int64_t)status.st_size, rest) : text_copy("");
}

static bool settle_stale(const struct family *family, const char *path, const char *entry,
                         struct text_list *notes, struct error *error) {
    if (!text_list_has(&family->earlier, entry)) {
        text_list_add_format(notes, "%s is not from this recording", path);
        return true;
    }
    if (unlink(path) != 0) {
        return FAIL(error, "%s: cannot remove this trace of an earlier recording: %s", path,
                    strerror(errno));
    }
    text_list_add_format(notes, "removed %s, from an earlier recording", path);
    return true;
}

bool children_replace(const char *trace_path, const struct text_list *written,
                      struct text_list *notes, struct error *error) {
    const char *const name = path_name(trace_path);
    struct family family = {
        path_folder(trace_path), text_format("%.*s.", stem_length(name), name), NULL, {0}};
    family.list_name = text_format(".%schildren", family.stem);
    char *const list_path = path_join(family.folder, family.list_name);
    struct error ignored; /* without the list, nothing is removed */
    file_read_lines(list_path, &family.earlier, &ignored);
    struct text_list files = {0};
    folder_list_starting(family.folder, family.stem, &files);
    char *list = NULL;
    bool ok = true;
    for (size_t i = 0; ok && i < files.count; i++) {
        char *const path =
            text_format("%.*s%s", (int)(name - trace_path), trace_path, files.items[i]);
        char *const entry = entry_for(&family, path);
        if (text_list_has(written, path)) {
            text_append(&list, "%s\n", entry);
        } else if (*entry != '\0') {
            ok = settle_stale(&family, path, entry, notes, error);
        }
        free(entry);
        free(path);
    }
    if (ok && list == NULL) {
        unlink(list_path);
    }
    ok = ok && (list == NULL || file_write_text(family.folder, family.list_name, list, error));
    free(list);
    text_list_free(&files);
    free(list_path);
    text_list_free(&family.earlier);
    free(family.list_name);
    free(family.stem);
    free(family.folder);
    return ok;
}
