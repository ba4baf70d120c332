/*
 * Follows how fast a checked replay goes, to tell the time left and to give up on a hopeless one.
 * The yardstick is glibc on the same trace: its checked replay shows what heapmark's own work
 * costs, and its timed one what the calls alone should.
 */
#ifndef HEAPMARK_MEASURE_PACE_H
#define HEAPMARK_MEASURE_PACE_H

#include "measure/pair.h"

#include <pthread.h>

/* The pairs on one trace share this. It starts zeroed, and glibc runs only once it is needed. */
struct pacemaker {
    pthread_mutex_t lock;
    bool has_run;
    double checked_seconds; /* INFINITY if glibc could not finish */
    double call_seconds;
};

/* It starts zeroed, but for the pair. */
struct pace {
    const struct pair *pair;
    double estimate_seconds; /* for all the calls, if the replay was given up; otherwise 0 */

    /* The rest is private. */
    uint32_t done_requests;
    double last_told_seconds;
};

/* False if the replay should be given up. */
bool pace_look(struct pace *pace, uint32_t completed, double own_seconds);

/* Adds to the fault of a replay that was too slow. */
void pace_explain(const struct pace *pace, struct fault *fault);

#endif
