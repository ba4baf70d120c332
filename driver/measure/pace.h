/* Follows how fast a checked replay goes, to tell the time left and to give up on a hopeless one.
 */
#ifndef HEAPMARK_MEASURE_PACE_H
#define HEAPMARK_MEASURE_PACE_H

#include "measure/pair.h"

/* It starts zeroed, but for the pair. */
struct pace {
    const struct pair *pair;
    double estimate_seconds; /* for the whole replay, if it was given up; otherwise 0 */

    /* The rest is private. */
    double whole_work;
    double done_work;
    uint32_t done_requests;
    double last_told_seconds;
};

/* False if the replay should be given up. */
bool pace_look(struct pace *pace, uint32_t completed, double own_seconds);

/* Adds to the fault of a replay that was too slow. */
void pace_explain(const struct pace *pace, struct fault *fault);

#endif
