/* Finds a small graph on which a collector fails as it does on a large one. */
#ifndef HEAPMARK_MEASURE_GC_REPRODUCE_H
#define HEAPMARK_MEASURE_GC_REPRODUCE_H

#include "measure/gc/sizes.h"
#include "trace/graph/shrink.h"

struct gc_reproduction {
    const struct allocator *allocator;
    const struct settings *settings;
    struct multiples multiples; /* those to try, if it does not fail under stress */
    double search_seconds;
    void (*on_progress)(uint32_t count, uint32_t original_count);

    /* What comes of it. */
    struct gc_rows rows; /* the last is the failure on the small graph */
    bool needs_stress;
    bool is_cut_short; /* the time ran out, so more might go */
};

/* Shrinks `script` in place. One on which the collector does not fail is an error. Free the rows.
 */
bool gc_reproduce(struct gc_reproduction *reproduction, const char *name, struct script *script,
                  struct error *error);

#endif
