/* A graph trace in memory. Every one is valid, and says exactly when each object dies. */
#ifndef HEAPMARK_TRACE_GRAPH_GRAPH_H
#define HEAPMARK_TRACE_GRAPH_GRAPH_H

#include "trace/graph/step.h"
#include "trace/trace.h"

#define GRAPH_MAX_STEPS UINT32_C(1000000000)
#define GRAPH_MAX_OBJECT_BYTES (UINT32_C(1) << 30U)
#define GRAPH_MAX_OBJECT_SLOTS (UINT32_C(1) << 24U)
#define GRAPH_MAX_SLOTS (UINT32_C(1) << 28U) /* of all objects together */

/* The label, and each slot. */
#define GRAPH_WORD_BYTES 8

struct graph_object {
    uint64_t id;         /* as written */
    uint32_t bytes;      /* as written */
    uint32_t line;       /* of its allocation */
    uint32_t death_line; /* 0 if it is reachable at the end */
    uint32_t handle;
};

/* After that step, the trace's own roots no longer lead to the object. See lifetimes.h. */
struct lifetime_end {
    uint32_t number;
    uint32_t step;
};

struct graph {
    char *path; /* NULL for one that was generated */
    char *name; /* for the results */

    uint32_t count;
    struct step *steps;
    uint32_t *lines; /* of each step */

    uint32_t object_count;
    struct graph_object *objects; /* by number */
    uint32_t end_count;
    struct lifetime_end *ends; /* in order */

    /* The sizes of tables by handle and by root, and the slots of all objects. */
    uint32_t handle_count;
    uint32_t root_count;
    uint32_t slot_count;

    /* By the sizes as written. */
    uint64_t allocated_bytes;
    uint64_t peak_live_bytes;
    uint64_t peak_held_bytes; /* with all that each thread's newest object keeps */
    uint64_t live_bytes_at_end;
    uint32_t peak_object;    /* the first at whose allocation the peak is reached */
    uint32_t enlarged_count; /* objects too small for a label and their slots */

    bool is_shared;
    int shared_file;
};

/* On failure there is nothing to free. */
bool graph_read(const char *path, struct graph *graph, struct error *error);

/* As trace_share. */
bool graph_share(struct graph *graph, struct error *error);

/*
 * The same allocations, each freed as it becomes unreachable. The ids count the objects from 0, and
 * the lines are the graph's. On failure there is nothing to free.
 */
bool graph_to_trace(const struct graph *graph, struct trace *trace, struct error *error);

/* The first step from `index` on that is no death: the one that a fault is told by. */
uint32_t graph_acting_step(const struct graph *graph, uint32_t index);

/* The number of the object that `handle` stands for at that step. It is slow. */
uint32_t graph_object_at(const struct graph *graph, uint32_t index, uint32_t handle);

void graph_free(struct graph *graph);

#endif
