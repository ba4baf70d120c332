#include "catalog/libraries.h"

#include "support/files.h"

#include <dlfcn.h>
#include <gnu/libc-version.h>
#include <stdlib.h>

const struct library known_libraries[] = {
    {"jemalloc", "libjemalloc2", {"libjemalloc.so.2"}},
    {"mimalloc", "libmimalloc-dev", {"libmimalloc.so.3", "libmimalloc.so.2", "libmimalloc.so"}},
    {"tcmalloc", "libtcmalloc-minimal4", {"libtcmalloc_minimal.so.4"}},
    {0},
};

const struct library *library_find(const char *name) {
    for (const struct library *library = known_libraries; library->name != NULL; library++) {
        if (text_equal(library->name, name)) {
            return library;
        }
    }
    return NULL;
}

/* Packages put their libraries beside libc. */
char *library_path(const struct library *library) {
    Dl_info libc = {.dli_fname = "/usr/lib/libc.so"};
    dladdr(gnu_get_libc_version(), &libc);
    char *const folder = path_folder(libc.dli_fname);
    char *path = NULL;
    for (const char *const *file = library->files; path == NULL && *file != NULL; file++) {
        path = path_join(folder, *file);
        if (!path_exists(path)) {
            free(path);
            path = NULL;
        }
    }
    free(folder);
    return path;
}
