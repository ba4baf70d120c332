/* One step of a graph, as the worker replays it. */
#ifndef HEAPMARK_TRACE_GRAPH_STEP_H
#define HEAPMARK_TRACE_GRAPH_STEP_H

#include "trace/request.h"

/*
 * A *handle* stands for an object while it is reachable, and is then used again; 0 is null. A
 * *root* is a place in one array, whether the trace calls it a thread's root or a static field.
 * An object's *number* counts the allocations, from 1.
 */
enum step_kind {
    STEP_NEW,   /* empties the root `place`, allocates `handle`, and puts it in that root */
    STEP_ROOT,  /* the root `place` gets `target` */
    STEP_WRITE, /* the slot `place` of `handle` gets `target` */
    STEP_DEATH  /* the next step of another kind makes `handle` unreachable */
};

#define PLACE_MASK ((UINT32_C(1) << 30U) - 1)

struct step {
    uint32_t kind : 2;
    uint32_t place : 30;
    uint32_t handle;
    union {
        uint32_t target;
        uint32_t bytes; /* of a new object, with its label and its slots */
    };
    union {
        uint32_t slots; /* of a new object */
        uint32_t
            deaths_after; /* right after this one, so that a collector's replay can skip them */
    };
};

static_assert(sizeof(struct step) == sizeof(struct request), "a worker maps either kind of array");

#endif
