/*
 * Which objects are reachable, exactly, after every change to a graph. No collector is asked.
 *
 * Each reachable object is a root, or hangs by one of the pointers to it in a tree whose top is a
 * root. When an object loses that support it looks for another. Only if it finds none must the
 * objects under it look too, so the work is mostly that of finding the dead.
 */
#ifndef HEAPMARK_TRACE_GRAPH_REACH_H
#define HEAPMARK_TRACE_GRAPH_REACH_H

#include "trace/graph/forest.h"

#include <stdbool.h>
#include <stddef.h>

/* Objects are known by their handles, as in step.h. A zeroed one is empty. */
struct reach {
    uint32_t *dead; /* the objects that the last change made unreachable */
    uint32_t dead_count;
    uint32_t handle_count; /* the highest so far */

    /* The rest is private. */
    struct reach_object *objects;
    struct forest_node *forest;
    uint32_t *rescued;
    size_t handle_capacity;
    uint32_t spare_handle;
    struct pointer *pointers;
    size_t pointer_count;
    size_t pointer_capacity;
};

/* A new object that is a root once. 0 if memory has run out. */
uint32_t reach_add(struct reach *reach, uint32_t slots);

uint32_t reach_slot_count(const struct reach *reach, uint32_t handle);

/* These two are the changes. Each object given is reachable, or 0 for null. */
void reach_change_root(struct reach *reach, uint32_t old_target, uint32_t new_target);
void reach_write(struct reach *reach, uint32_t handle, uint32_t slot, uint32_t target);

void reach_free(struct reach *reach);

#endif
