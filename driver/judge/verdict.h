/* What became of one replay. */
#ifndef HEAPMARK_JUDGE_VERDICT_H
#define HEAPMARK_JUDGE_VERDICT_H

#include "results/fault.h"

/* A zeroed verdict is a pass. */
struct verdict {
    struct fault fault;
    uint32_t completed; /* requests that went well */
    bool is_watch_hit;  /* the watched byte changed in the last of those */

    /* For a pass. */
    struct fault warning;
    uint64_t peak_heap_bytes;
    uint64_t peak_break_bytes;
    uint64_t growth_calls;
    uint64_t address_sum;
    uint64_t null_returns;
    double own_seconds; /* that the worker took */
};

static inline bool verdict_is_ok(const struct verdict *verdict) {
    return verdict->fault.kind == FAULT_NONE;
}

/* Returns the verdict's own copy of the fault, for the caller to fill in further. */
static inline struct fault *verdict_fail(struct verdict *verdict, struct fault fault) {
    verdict->fault = fault;
    verdict->completed = fault.request < verdict->completed ? fault.request : verdict->completed;
    return &verdict->fault;
}

#endif
