#include "lab/sources.h"

#include "support/files.h"
#include "support/line_reader.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MOST_SOURCE_BYTES = 8 << 20
};

/* NULL on failure. */
static char *read_text(const char *path, struct error *error) {
    struct line_reader reader;
    if (!line_reader_open(&reader, path, error)) {
        return NULL;
    }
    char *text = NULL;
    size_t length = 0;
    FILE *const stream = memory_checked(open_memstream(&text, &length));
    char *line = NULL;
    bool ok = true;
    while (ok && (ok = line_reader_next(&reader, &line, error)) && line != NULL) {
        /* DOS tools end a file with ^Z. */
        fprintf(stream, "%s\n", text_equal(line, "\x1A") ? "" : line);
        ok = ftell(stream) <= MOST_SOURCE_BYTES || FAIL(error, "%s: the file is too large", path);
    }
    fclose(stream);
    line_reader_close(&reader);
    if (!ok) {
        free(text);
    }
    return ok ? text : NULL;
}

static void add_text(struct sources *sources, const char *name, char *text) {
    text_list_add(&sources->names, name);
    text_list_add(&sources->texts, text);
    free(text);
}

static void add_file(struct sources *sources, const struct submission_file *file) {
    struct error error;
    char *const text = read_text(file->path, &error);
    if (text != NULL) {
        add_text(sources, file->name, text);
        return;
    }
    /* Without the path, which differs from run to run for an unpacked file. */
    const size_t skipped = strncmp(error.message, file->path, strlen(file->path)) == 0
                               ? strlen(file->path)
                               : strlen(error.message);
    add_text(sources, file->name, text_format("#error not C source%s\n", error.message + skipped));
}

static bool is_supplied(const char *name) {
    static const char *const supplied[] = {"mm.h", "memlib.h", "config.h", "contracts.h"};
    for (size_t i = 0; i < COUNT_OF(supplied); i++) {
        if (strcasecmp(name, supplied[i]) == 0) {
            return true;
        }
    }
    return false;
}

void sources_read(const struct submission *submission, struct sources *sources) {
    *sources = (struct sources){0};
    for (size_t f = 0; f < submission->file_count; f++) {
        if (text_has_suffix(submission->files[f].name, ".c")) {
            add_file(sources, &submission->files[f]);
        }
    }
    /* The list grows as headers are found, so theirs are found too. */
    for (size_t s = 0; s < sources->texts.count; s++) {
        for (size_t f = 0; f < submission->file_count; f++) {
            const char *const name = submission->files[f].name;
            if (!is_supplied(name) && sources_text(sources, name) == NULL &&
                strstr(sources->texts.items[s], name) != NULL) {
                add_file(sources, &submission->files[f]);
            }
        }
    }
}

bool sources_read_file(const char *path, struct sources *sources, struct error *error) {
    *sources = (struct sources){0};
    char *const text = read_text(path, error);
    const bool ok = text != NULL;
    if (ok) {
        add_text(sources, MAIN_SOURCE, text);
    }
    return ok;
}

const char *sources_text(const struct sources *sources, const char *name) {
    const size_t place = text_list_find(&sources->names, name);
    return place < sources->texts.count ? sources->texts.items[place] : NULL;
}

void sources_add_to_digest(const struct sources *sources, struct digest *digest) {
    for (size_t i = 0; i < sources->names.count; i++) {
        digest_add_text(digest, sources->names.items[i]);
        digest_add_text(digest, sources->texts.items[i]);
    }
}

bool sources_write(const struct sources *sources, const char *folder, struct error *error) {
    bool ok = true;
    for (size_t i = 0; ok && i < sources->names.count; i++) {
        ok = file_write_text(folder, sources->names.items[i], sources->texts.items[i], error);
    }
    return ok;
}

void sources_free(struct sources *sources) {
    text_list_free(&sources->names);
    text_list_free(&sources->texts);
}
