/*
 * Follows the log of a graph's checked replay. It knows from the graph which objects are reachable,
 * and finds the first thing in the log that a correct collector would not do to them.
 */
#ifndef HEAPMARK_JUDGE_OBJECT_JUDGE_H
#define HEAPMARK_JUDGE_OBJECT_JUDGE_H

#include "judge/live_set.h"
#include "results/fault.h"
#include "trace/graph/graph.h"

/* Told as a reachable object takes a place (1) or leaves it (-1), after so many births and deaths.
 */
struct place_watcher {
    void (*tell)(void *context, struct range place, double sign, uint32_t requests);
    void *context;
};

struct object_judge {
    const struct graph *graph;
    uint32_t step_count;          /* that are replayed */
    bool ends_early;              /* with a look at every object, and no last collection */
    struct range heap;            /* empty for a collector with its own memory */
    struct place_watcher watcher; /* `tell` may be NULL */

    struct fault fault;
    uint64_t kept_bytes; /* by the sizes as written */
    bool has_ended;

    /* The rest is private. */
    uint32_t step; /* the next that has not been taken */
    uint32_t told_step;
    uint32_t number;
    uint32_t requests;
    bool is_collected;
    struct placed_object *objects; /* by handle */
    uint32_t *moved;
    uint32_t moved_count;
    uint8_t *is_kept; /* by number */
    struct live_set live;
};

/* The first five fields are set, and the rest are zero. */
void object_judge_start(struct object_judge *judge);

/* False once there is a fault. */
bool object_judge_hear(struct object_judge *judge, const struct event *event);

/* A fault of that kind at a step, or after the last. */
struct fault object_judge_fault_at(const struct object_judge *judge, enum fault_kind kind,
                                   uint64_t step);

void object_judge_free(struct object_judge *judge);

#endif
