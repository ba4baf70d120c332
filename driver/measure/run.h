/* A whole run: every allocator on every trace, checked and then timed. */
#ifndef HEAPMARK_MEASURE_RUN_H
#define HEAPMARK_MEASURE_RUN_H

#include "catalog/allocator.h"
#include "results/heap_map.h"
#include "trace/trace_set.h"

struct run_step {
    const char *activity; /* "checking" or "timing" */
    const char *subject;
    size_t done;
    size_t total;
    double share; /* of the step under way */
};

enum map_choice {
    MAPS_NONE,
    MAPS_WORST, /* each allocator's worst trace */
    MAPS_ALL
};

struct run {
    const struct allocator *allocators;
    size_t allocator_count;
    struct trace_set *traces;
    struct settings settings;
    enum map_choice map_choice;
    struct heap_maps *maps; /* gets them; may be NULL with MAPS_NONE */

    /* Called as each step begins, from any thread but one at a time. May be NULL. */
    void (*on_step)(void *context, const struct run_step *step);
    void *context;
};

/* The time that each pair on a weighted trace gets in the timed pass. */
double run_budget_seconds(const struct run *run);

/* One row for each pair, by allocator and then by trace. On failure there is nothing to free. */
bool run_measure(const struct run *run, struct results *results, struct error *error);

#endif
