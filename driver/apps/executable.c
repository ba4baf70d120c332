#include "apps/executable.h"

#include "preload/shim/obstacle.h"
#include "support/process.h"

#include <stdlib.h>

/* Why this program's malloc cannot be replaced, or NULL if the file shows no reason. */
static const char *objection_to(const char *path) {
    struct stat status;
    return stat(path, &status) != 0 || !S_ISREG(status.st_mode) ? "it is not a program"
                                                                : obstacle_in(path);
}

bool executable_check(const char *program, struct error *error) {
    char *const path = process_find(program);
    const char *const objection =
        path != NULL ? objection_to(path) : "there is no such executable file; check PATH";
    free(path);
    return objection == NULL || FAIL(error, "cannot run %s: %s", program, objection);
}
