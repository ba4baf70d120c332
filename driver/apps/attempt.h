/* One run of one program on one allocator, and how it went. */
#ifndef HEAPMARK_APPS_ATTEMPT_H
#define HEAPMARK_APPS_ATTEMPT_H

#include "apps/placement.h"
#include "apps/program.h"
#include "support/digest.h"

struct attempt_order {
    const struct program *program;
    const struct placement *placement;
    const char *scratch_folder; /* for what the program prints */
    double timeout_seconds;
};

struct attempt_outcome {
    enum status status; /* ok if it exited with 0 in time, whatever it printed */
    char detail[768];
    struct digest output;
    double seconds;
    uint64_t peak_rss_bytes; /* not from attempt_timed */
};

/* False only for what is no allocator's fault, such as a preload that did not take effect. */

/* Directly, which shows its memory and its last words. The time is rough. */
bool attempt_checked(const struct attempt_order *order, struct attempt_outcome *outcome,
                     struct error *error);

/* Under hyperfine. */
bool attempt_timed(const struct attempt_order *order, struct attempt_outcome *outcome,
                   struct error *error);

#endif
