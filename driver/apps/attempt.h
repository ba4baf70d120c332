/* One run of one program on one allocator, and how it went. */
#ifndef HEAPMARK_APPS_ATTEMPT_H
#define HEAPMARK_APPS_ATTEMPT_H

#include "apps/hyperfine.h"
#include "apps/placement.h"
#include "apps/program.h"
#include "apps/watch.h"
#include "support/digest.h"

struct attempt_order {
    const struct program *program;
    const struct placement *placement;
    const char *scratch_folder; /* for what the program prints */
    double timeout_seconds;
    const struct hyperfine *hyperfine;
    bool overrides; /* for attempt_timed: what attempt_checked found */
};

struct attempt_outcome {
    enum status status; /* ok if it exited with 0 in time, whatever it printed */
    char detail[768];   /* why not; or a remark */
    struct digest output;
    double seconds;
    bool was_locked; /* its threads took turns at the plugin */

    /* Not from attempt_timed. The memory is that of the largest process. */
    bool overrides; /* the preloads displace an allocator that the program links */
    uint64_t peak_rss_bytes;
    uint64_t end_rss_bytes; /* UNKNOWN_COUNT if that process did not exit by itself */
    struct watch watch;
};

/*
 * Both return false only for trouble that is not the allocator's, such as a preload that did not
 * take effect. A run that failed is reported in `outcome`.
 */

/* Runs the program directly, under watch, to get its memory and its stderr. The time is rough. */
bool attempt_checked(const struct attempt_order *order, struct attempt_outcome *outcome,
                     struct error *error);

/* Runs the program under hyperfine, for an exact time. */
bool attempt_timed(const struct attempt_order *order, struct attempt_outcome *outcome,
                   struct error *error);

#endif
