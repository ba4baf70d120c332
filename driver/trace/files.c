#include "trace/files.h"

#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

/* Notes a folder as seen. False if it was already: links can form a loop. */
static bool is_first_visit(struct text_list *visited, const char *folder) {
    char *const real = realpath(folder, NULL);
    const bool is_new = real != NULL && text_list_add_new(visited, real);
    free(real);
    return is_new;
}

bool trace_files_is_named(const char *path, const char *suffix) {
    static const char *const packings[] = {"", ".gz", ".zst"};
    bool is_so = false;
    for (size_t i = 0; i < COUNT_OF(packings); i++) {
        char *const ending = text_format("%s%s", suffix, packings[i]);
        is_so |= text_has_suffix(path, ending);
        free(ending);
    }
    return is_so;
}

static bool find_in_folder(const char *root, const char *suffix, struct text_list *files,
                           struct error *error) {
    const size_t count_before = files->count;
    struct text_list folders = {0};
    struct text_list visited = {0};
    text_list_add(&folders, root);
    is_first_visit(&visited, root);
    bool ok = true;
    for (size_t f = 0; ok && f < folders.count; f++) {
        struct text_list names = {0};
        ok = folder_list(folders.items[f], &names, error);
        for (size_t n = 0; n < names.count; n++) {
            char *const path = path_join(folders.items[f], names.items[n]);
            if (!path_is_folder(path)) {
                if (trace_files_is_named(path, suffix)) {
                    text_list_add(files, path);
                }
            } else if (is_first_visit(&visited, path)) {
                text_list_add(&folders, path);
            }
            free(path);
        }
        text_list_free(&names);
    }
    text_list_free(&folders);
    text_list_free(&visited);
    return ok && (files->count > count_before ||
                  FAIL(error, "%s: this folder has no %s files; name the traces themselves", root,
                       suffix));
}

bool trace_files_find(const struct text_list *paths, const char *suffix, struct text_list *files,
                      struct error *error) {
    bool ok = true;
    for (size_t i = 0; ok && i < paths->count; i++) {
        if (path_is_folder(paths->items[i])) {
            ok = find_in_folder(paths->items[i], suffix, files, error);
        } else {
            text_list_add(files, paths->items[i]);
        }
    }
    return ok;
}
