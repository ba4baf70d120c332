#include "catalog/libraries.h"

#include "support/files.h"

#include <dlfcn.h>
#include <glob.h>
#include <gnu/libc-version.h>
#include <stdlib.h>
#include <string.h>

#ifdef __aarch64__
#define SCUDO_FILE "libclang_rt.scudo_standalone-aarch64.so"
#else
#define SCUDO_FILE "libclang_rt.scudo_standalone-x86_64.so"
#endif

static const struct dialect glibc_dialect = {
    .variables = {"GLIBC_TUNABLES", "MALLOC_*_", "MALLOC_ARENA_*"},
    .list = "GLIBC_TUNABLES",
    .prefix = "glibc.malloc.",
    .assignment = '=',
    .separator = ':',
    .listing = LISTING_LINKER,
    .marker = "glibc.malloc."};

const struct library known_libraries[] = {
    {"jemalloc",
     "libjemalloc2",
     {"libjemalloc.so.2"},
     "libjemalloc",
     .dialect = {.variables = {"MALLOC_CONF"},
                 .list = "MALLOC_CONF",
                 .prefix = "",
                 .assignment = ':',
                 .separator = ',',
                 .complaint = "<jemalloc>: "}},
    {"mimalloc",
     "libmimalloc-dev",
     {"libmimalloc.so.3", "libmimalloc.so.2", "libmimalloc.so"},
     "libmimalloc",
     .dialect = {.variables = {"MIMALLOC_*"},
                 .prefix = "MIMALLOC_",
                 .listing = LISTING_OUTPUT,
                 .marker = "option '",
                 .verbose = "MIMALLOC_VERBOSE=1",
                 .complaint = "environment option"}},
    {"tcmalloc",
     "libtcmalloc-minimal4",
     {"libtcmalloc_minimal.so.4"},
     "libtcmalloc",
     .dialect = {.variables = {"TCMALLOC_*"},
                 .prefix = "TCMALLOC_",
                 .listing = LISTING_FILE,
                 .marker = "TCMALLOC_"}},
    {"tbbmalloc",
     "libtbbmalloc2",
     {"libtbbmalloc_proxy.so.2"},
     "libtbbmalloc",
     .is_extra = true,
     .dialect = {.variables = {"TBB_MALLOC_*"},
                 .prefix = "TBB_MALLOC_",
                 .listing = LISTING_FILE,
                 .marker = "TBB_MALLOC_",
                 .file = "libtbbmalloc.so.2"}},
    {"scudo",
     "libclang-rt-dev",
     {"/usr/lib/llvm-*/lib/clang/*/lib/linux/" SCUDO_FILE},
     "libclang_rt.scudo_standalone",
     .is_extra = true,
     .dialect = {.variables = {"SCUDO_OPTIONS"},
                 .list = "SCUDO_OPTIONS",
                 .prefix = "",
                 .assignment = '=',
                 .separator = ':',
                 .complaint = "Scudo "}},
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

/* NULL if nothing matches. */
static char *newest_match(const char *pattern) {
    glob_t matches = {0};
    const char *newest = NULL;
    glob(pattern, 0, NULL, &matches);
    for (size_t i = 0; i < matches.gl_pathc; i++) {
        const char *const path = matches.gl_pathv[i];
        newest =
            path_exists(path) && (newest == NULL || strverscmp(path, newest) > 0) ? path : newest;
    }
    char *const copy = newest != NULL ? text_copy(newest) : NULL;
    globfree(&matches);
    return copy;
}

/* Most packages put their libraries beside libc. */
char *library_path(const struct library *library) {
    Dl_info libc = {.dli_fname = "/usr/lib/libc.so"};
    dladdr(gnu_get_libc_version(), &libc);
    char *const folder = path_folder(libc.dli_fname);
    char *path = NULL;
    for (const char *const *file = library->files; path == NULL && *file != NULL; file++) {
        char *const pattern = **file == '/' ? text_copy(*file) : path_join(folder, *file);
        path = newest_match(pattern);
        free(pattern);
    }
    free(folder);
    return path;
}

const struct dialect *library_dialect(const char *path) {
    if (path == NULL) {
        return &glibc_dialect;
    }
    for (const struct library *library = known_libraries; library->name != NULL; library++) {
        if (text_has_prefix(path_name(path), library->stem)) {
            return &library->dialect;
        }
    }
    return NULL;
}
