#include "trace/record/children.h"

#include "support/files.h"
#include "trace/record/log.h"

#include <ctype.h>
#include <errno.h>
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

/* The path of the file, if it is named just as child `number` would be; otherwise NULL. */
static char *as_child(const char *trace_path, size_t number, const char *file) {
    char *const nameless = child_path(path_name(trace_path), number, "");
    const size_t start = (size_t)stem_length(nameless);
    char name[sizeof((struct record_header){0}).name] = "";
    if (strncmp(file, nameless, start) == 0 && (size_t)stem_length(file) >= start) {
        snprintf(name, sizeof name, "%.*s", stem_length(file) - (int)start, file + start);
    }
    free(nameless);
    child_make_plain(name);
    char *const path = child_path(trace_path, number, name);
    struct stat status;
    if (text_equal(path_name(path), file) && lstat(path, &status) == 0 && S_ISREG(status.st_mode)) {
        return path;
    }
    free(path);
    return NULL;
}

/* Children are numbered without a gap, so a file such as out.2024-old.rep is someone's own. */
bool children_remove_stale(const char *trace_path, const struct text_list *kept,
                           struct text_list *notes, struct error *error) {
    char *const folder = path_folder(trace_path);
    char *const stem =
        text_format("%.*s.", stem_length(path_name(trace_path)), path_name(trace_path));
    struct text_list files = {0};
    folder_list_starting(folder, stem, &files);
    size_t removed = 0;
    bool ok = true;
    for (size_t number = 1, last_found = 0; ok && number == last_found + 1; number++) {
        for (size_t i = 0; ok && i < files.count; i++) {
            char *const path = as_child(trace_path, number, files.items[i]);
            last_found = path != NULL ? number : last_found;
            if (path != NULL && text_list_find(kept, path) == kept->count) {
                ok = unlink(path) == 0 ||
                     FAIL(error, "%s: cannot remove this trace of an earlier recording: %s", path,
                          strerror(errno));
                removed += ok;
            }
            free(path);
        }
    }
    if (removed > 0) {
        text_list_add_format(notes, "removed %zu trace%s of an earlier recording's children",
                             removed, text_plural(removed));
    }
    text_list_free(&files);
    free(stem);
    free(folder);
    return ok;
}
