/*
 * Follows how fast a checked replay goes, to tell the time left and to give up on a hopeless one.
 * The checks may be what is slow, so that is decided by timing the finished part without them.
 */
#ifndef HEAPMARK_MEASURE_PACE_H
#define HEAPMARK_MEASURE_PACE_H

#include "measure/pair.h"

/* The seconds that the calls of the first so many requests take; 0 if that cannot be told. */
typedef double pace_clock_fn(const struct pair *pair, bool is_on_glibc, uint32_t requests);

/* By a timed replay in a new worker. */
pace_clock_fn pace_time_calls;

/* It starts zeroed, but for the pair and the clock. */
struct pace {
    const struct pair *pair;
    pace_clock_fn *time_calls;
    double estimate_seconds; /* for all the calls, if the replay was given up; otherwise 0 */

    /* The rest is private. */
    double glibc_seconds; /* for all the calls; 0 until it is needed */
    uint32_t done_requests;
    double last_told_seconds;
    double last_weighed_seconds;
};

/* False if the replay should be given up. */
bool pace_look(struct pace *pace, uint32_t completed, double own_seconds);

/* Adds to the fault of a replay that was too slow. */
void pace_explain(const struct pace *pace, struct fault *fault);

#endif
