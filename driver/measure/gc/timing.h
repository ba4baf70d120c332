/* Replays of a graph that hold nothing but the calls. */
#ifndef HEAPMARK_MEASURE_GC_TIMING_H
#define HEAPMARK_MEASURE_GC_TIMING_H

#include "measure/calm.h"
#include "measure/gc/pauses.h"
#include "measure/gc/trial.h"

/* What the sittings so far have shown. It starts zeroed; free its pauses. */
struct gc_timing {
    double least_seconds; /* of a replay */
    double machine_speed; /* during that one */
    double spent_seconds;
    struct calm *calm; /* is told the speed of each, if the caller sets it */
    uint64_t moves;
    struct pauses pauses;
};

/* Each is false only if heapmark itself cannot go on. */

/* Two replays in a fresh worker on a core of its own. `is_idle` times the replay's own work. */
bool gc_time(const struct trial *trial, bool is_idle, struct gc_timing *timing, struct fault *fault,
             struct error *error);

/*
 * Lowers trial->heap_bytes, in which the graph is known to fit, to within 2% of a size in which it
 * does not, such as `too_small`. A fault other than a lack of room ends that, in the heap that has
 * it.
 */
bool gc_find_smallest_heap(struct trial *trial, uint64_t too_small, struct fault *fault,
                           struct error *error);

/* Sets trial->unforced_collections. */
bool gc_count_unforced(struct trial *trial, struct error *error);

/* One replay, only to see whether it fits. */
bool gc_try_heap(const struct trial *trial, struct fault *fault, struct error *error);

#endif
