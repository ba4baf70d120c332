#include "support/path_names.h"

#include "support/files.h"

#include <stdlib.h>
#include <string.h>

char *path_resolved(const char *path) {
    char *const folder = path_folder(path);
    char *const real_folder = realpath(folder, NULL);
    char *const resolved = path_join(real_folder != NULL ? real_folder : folder, path_name(path));
    free(real_folder);
    free(folder);
    return resolved;
}

/* The last `depth` parts of a path. */
static const char *path_tail(const char *path, size_t depth) {
    const char *at = path + strlen(path);
    while (at != path && (at[-1] != '/' || --depth > 0)) {
        at--;
    }
    return at;
}

static bool tail_is_shared(const struct text_list *paths, size_t index, size_t depth) {
    const char *const tail = path_tail(paths->items[index], depth);
    for (size_t i = 0; i < paths->count; i++) {
        if (i != index && text_equal(tail, path_tail(paths->items[i], depth))) {
            return true;
        }
    }
    return false;
}

static void add_place(struct text_list *places, const char *path) {
    char *place = text_printable(path);
    /* Names that differ only in unprintable bytes must still differ. */
    while (text_list_has(places, place)) {
        text_append(&place, "~");
    }
    text_list_take(places, place);
}

void path_names(const struct text_list *paths, struct text_list *names) {
    struct text_list places = {0};
    for (size_t i = 0; i < paths->count; i++) {
        add_place(&places, paths->items[i]);
    }
    for (size_t i = 0; i < places.count; i++) {
        size_t depth = 1;
        while (tail_is_shared(&places, i, depth)) {
            depth++;
        }
        text_list_add(names, path_tail(places.items[i], depth));
    }
    text_list_free(&places);
}
