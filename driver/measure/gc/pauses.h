/* The pauses of a replay, and what they leave to the program. */
#ifndef HEAPMARK_MEASURE_GC_PAUSES_H
#define HEAPMARK_MEASURE_GC_PAUSES_H

#include "results/gc_rows.h"

struct pause {
    double seconds_before; /* since the last one ended */
    double seconds;
    uint32_t achieved; /* an enum heapmark_pause */
};

/* A zeroed one is empty. */
struct pauses {
    struct pause *items;
    size_t count;
    double seconds_after; /* the last, to the end of the replay */
};

/*
 * Takes in another replay, and empties it. Where the two paused alike, each stretch keeps the
 * shorter of its times, which leaves out interrupts. Otherwise the quicker replay is kept whole.
 */
void pauses_merge(struct pauses *kept, struct pauses *other);

/* The least share of any window of that length that is outside pauses. NAN if none fits. */
double pauses_least_utilization(const struct pauses *pauses, double window_seconds);

void pauses_fill_in(const struct pauses *pauses, struct gc_row *row);
void pauses_free(struct pauses *pauses);

#endif
