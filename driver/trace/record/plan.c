#include "trace/record/plan.h"

#include "support/clock.h"
#include "support/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

/* Some thirty years. More could overflow the clock's nanoseconds. */
#define FOREVER_SECONDS 1e9

struct record_plan *record_plan_new(const char *folder, bool is_full, struct record_limits limits,
                                    struct error *error) {
    char *const path = path_join(folder, RECORD_PLAN_NAME);
    const int file = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    struct record_plan *plan = MAP_FAILED;
    int cause = file < 0 ? errno : posix_fallocate(file, 0, sizeof *plan);
    if (cause == 0) {
        plan = mmap(NULL, sizeof *plan, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        cause = errno;
    }
    if (file >= 0) {
        close(file);
    }
    if (plan == MAP_FAILED) {
        error_set(error, "%s: cannot write this file: %s; check TMPDIR", path, strerror(cause));
        free(path);
        return NULL;
    }
    free(path);
    const bool is_timed = limits.seconds > 0 && limits.seconds < FOREVER_SECONDS;
    *plan = (struct record_plan){
        .deadline_nanoseconds =
            is_timed ? clock_nanoseconds() + (uint64_t)(limits.seconds * 1e9) : UINT64_MAX,
        .most_calls = limits.calls != 0 ? limits.calls : UINT64_MAX,
        .has_limit = is_timed || limits.calls != 0,
        .is_full = is_full,
        .turns_off_huge_pages = is_full && prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0) == 0};
    return plan;
}

void record_plan_free(struct record_plan *plan) {
    if (plan != NULL) {
        munmap(plan, sizeof *plan);
    }
}
