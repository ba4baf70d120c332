/*
 * Tells the machine's faults from the allocator's. A fault of the machine is never a verdict: the
 * replay is made again, and if the trouble lasts, it is an error.
 */
#ifndef HEAPMARK_MEASURE_BLAME_H
#define HEAPMARK_MEASURE_BLAME_H

#include "measure/pair.h"

/* What has befallen the attempts at one replay. It starts zeroed. */
struct mishaps {
    uint32_t count;
    uint32_t request; /* of the last */
    bool has_moved;   /* they have not all come at one request */
    bool was_slow;    /* one was given up after a brief look at its pace */
};

enum blame {
    BLAME_STANDS, /* there is no fault, or it is the allocator's */
    BLAME_TRY_AGAIN,
    BLAME_MACHINE /* `error` is set */
};

enum blame blame_weigh(const struct pair *pair, struct fault *fault, struct mishaps *mishaps,
                       struct error *error);

#endif
