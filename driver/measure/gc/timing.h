/* Replays of a graph that hold nothing but the calls. */
#ifndef HEAPMARK_MEASURE_GC_TIMING_H
#define HEAPMARK_MEASURE_GC_TIMING_H

#include "measure/gc/pauses.h"
#include "measure/gc/trial.h"
#include "measure/sampler.h"

/* A row to time; or, without one, the replay's own work. The rest starts zeroed; free its pauses.
 */
struct gc_timing {
    struct trial trial;
    struct gc_row *row;
    double least_seconds;        /* of a replay */
    struct sample_taken sitting; /* the latest: its fastest replay, and the cost of both */
    uint64_t moves;
    struct pauses pauses;
};

/* Samples those. A round is two replays in a new worker. A fault fails the row. */
extern const struct way gc_way;

/* Each is false only if heapmark itself cannot go on. */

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
