/* A whole run of heapmark gc: every collector and malloc on every graph, checked and then timed. */
#ifndef HEAPMARK_MEASURE_GC_RUN_H
#define HEAPMARK_MEASURE_GC_RUN_H

#include "measure/gc/sizes.h"
#include "measure/run.h"

struct gc_run {
    const struct allocator *allocators;
    size_t allocator_count;
    struct graph *graphs; /* they get shared */
    size_t graph_count;
    struct multiples multiples;
    struct settings settings;
    bool stresses; /* and then nothing is timed or mapped */
    step_fn *on_step;
};

/* The rows go by allocator, and then by graph. Free both results in either case. */
bool gc_run_measure(const struct gc_run *run, struct gc_rows *rows, struct heap_maps *maps,
                    struct error *error);

#endif
