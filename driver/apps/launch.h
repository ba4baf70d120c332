/* Two ways to run a real program: as the user's shell would, or alone and against the clock. */
#ifndef HEAPMARK_APPS_LAUNCH_H
#define HEAPMARK_APPS_LAUNCH_H

#include "apps/watch.h"
#include "support/error.h"
#include "support/text.h"

#include <sys/types.h>

#define LAUNCH_MOST_OUTPUT_BYTES (INT64_C(1) << 30U)

struct launch {
    const struct text_list *command;
    const struct text_list *variables; /* NAME=VALUE, on top of ours, less its preloads */

    /*
     * launch_foreground calls this repeatedly while the program runs. It does a little work, and
     * returns false if there was none. May be NULL.
     */
    bool (*meanwhile)(void *context, pid_t process);
    void *context;

    /* For launch_captured. */
    const char *folder; /* NULL for ours */
    const char *output_path;
    const char *errors_path;
    double timeout_seconds;
    struct watch *watch; /* gets its memory over time; may be NULL */
};

struct ending {
    pid_t process;
    int wait_status;
    uint64_t peak_rss_bytes; /* of the largest process that was waited for */

    /* From launch_captured. */
    bool timed_out;
    bool flooded; /* it was stopped at LAUNCH_MOST_OUTPUT_BYTES */
    double seconds;
};

/* Runs the program on our terminal. Until it ends, signals sent to us are passed on to it. */
bool launch_foreground(const struct launch *launch, struct ending *ending, struct error *error);

/*
 * Runs the program with no input, in a process group that is killed at the end. Fails if we are
 * interrupted.
 */
bool launch_captured(const struct launch *launch, struct ending *ending, struct error *error);

/* Its peak, or 0. The kernel's starts at what the child had from us, so a small one says nothing.
 */
uint64_t ending_sure_peak(const struct ending *ending);

#endif
