#include "support/home.h"

#include "support/files.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

static char home[PATH_MAX];

bool home_find(struct error *error) {
    if (realpath("/proc/self/exe", home) == NULL) {
        return FAIL(error, "/proc/self/exe: %s; heapmark needs /proc", strerror(errno));
    }
    home[path_name(home) - home] = '\0';
    char *const worker = home_path("heapmark-worker");
    const bool found = path_exists(worker);
    if (!found) {
        error_set(error, "%s is missing; run make, and link to heapmark instead of copying it",
                  worker);
    }
    free(worker);
    return found;
}

char *home_path(const char *name) {
    return path_join(home, name);
}
