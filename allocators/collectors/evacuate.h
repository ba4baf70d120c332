/*
 * Cheney's copying. Reachable objects are copied out of one space to the end of another. The copies
 * whose slots are still to be looked at lie in a row, so they are their own queue, with no stack.
 */
#ifndef HEAPMARK_COLLECTORS_EVACUATE_H
#define HEAPMARK_COLLECTORS_EVACUATE_H

#include "collectors/cell.h"

struct evacuation {
    struct cell *from_start;
    struct cell *from_end;
    struct cell *unscanned; /* the first copy whose slots have not been looked at */
    struct cell *top;       /* where the next copy goes */
};

static inline bool is_within(const struct heapmark_object *object, const struct cell *start,
                             const struct cell *end) {
    return (uintptr_t)object - (uintptr_t)start < (uintptr_t)end - (uintptr_t)start;
}

/* The one copy of the object. */
static inline struct heapmark_object *forward(struct evacuation *evacuation,
                                              struct heapmark_object *object) {
    struct cell *const cell = cell_of(object);
    if (!cell->is_forwarded) {
        struct cell *const copy = memcpy(evacuation->top, cell, cell->words * WORD_BYTES);
        evacuation->top += cell->words;
        host->moved(object_of(copy));
        cell->is_forwarded = true;
        object->label = (uintptr_t)object_of(copy);
    }
    return (struct heapmark_object *)(uintptr_t)object->label;
}

static inline void forward_all(struct evacuation *evacuation, struct heapmark_object **pointers,
                               size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (is_within(pointers[i], evacuation->from_start, evacuation->from_end)) {
            pointers[i] = forward(evacuation, pointers[i]);
        }
    }
}

/* Copies what the roots and the copies so far lead to. Returns the end of the copies. */
static inline struct cell *evacuate(struct evacuation *evacuation) {
    forward_all(evacuation, host->roots, host->root_count);
    while (evacuation->unscanned != evacuation->top) {
        struct cell *const cell = evacuation->unscanned;
        forward_all(evacuation, object_of(cell)->slots, cell->slot_count);
        evacuation->unscanned = cell_after(cell);
    }
    return evacuation->top;
}

#endif
