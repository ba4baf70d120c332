/*
 * Marking, in steps of any length. An object is *white* until it is found, *grey* while it is
 * marked but its slots have not been looked at, and then *black*.
 *
 * The grey objects are on a stack of fixed size. When that is full, a grey object is only flagged
 * as waiting, and a pass over the heap finds it later. So the heap must be a whole row of cells.
 */
#ifndef HEAPMARK_COLLECTORS_MARK_H
#define HEAPMARK_COLLECTORS_MARK_H

#include "collectors/cell.h"

#define HEAP_WORDS_PER_STACK_ENTRY 256
#define FEWEST_STACK_ENTRIES 8

static struct {
    struct cell **stack;
    size_t capacity;
    size_t depth;
    size_t next_root;
    size_t waiting_count;
    struct cell *next_to_search; /* for one that waits */
} marking;

static inline bool mark_init(void) {
    marking.capacity =
        FEWEST_STACK_ENTRIES + words_between(heap.start, heap.end) / HEAP_WORDS_PER_STACK_ENTRY;
    marking.stack = heap_take_table(marking.capacity);
    return marking.stack != NULL;
}

/* Every object is white. */
static inline void mark_begin(void) {
    marking.depth = 0;
    marking.next_root = 0;
    marking.waiting_count = 0;
    marking.next_to_search = heap.start;
}

/* Makes a white object grey. */
static inline void shade(struct heapmark_object *object) {
    if (object == NULL || cell_of(object)->is_marked) {
        return;
    }
    struct cell *const cell = cell_of(object);
    cell->is_marked = true;
    if (marking.depth < marking.capacity) {
        marking.stack[marking.depth++] = cell;
    } else {
        cell->is_waiting = true;
        marking.waiting_count++;
    }
}

static inline void blacken(struct cell *cell) {
    for (size_t i = 0; i < cell->slot_count; i++) {
        shade(object_of(cell)->slots[i]);
    }
}

static inline void search_one_cell(void) {
    struct cell *const cell = marking.next_to_search;
    marking.next_to_search = cell_after(cell) == heap.end ? heap.start : cell_after(cell);
    if (cell->is_waiting) {
        cell->is_waiting = false;
        marking.waiting_count--;
        marking.stack[marking.depth++] = cell;
    }
}

/* Looks at about `budget` roots, objects and slots. True once every reachable object is black. */
static inline bool mark_some(size_t budget) {
    for (size_t work = 0; work < budget; work++) {
        if (marking.depth > 0) {
            struct cell *const cell = marking.stack[--marking.depth];
            work += cell->slot_count;
            blacken(cell);
        } else if (marking.next_root < host->root_count) {
            shade(host->roots[marking.next_root++]);
        } else if (marking.waiting_count > 0) {
            search_one_cell();
        } else {
            return true;
        }
    }
    return false;
}

static inline void mark_all(void) {
    mark_begin();
    mark_some(SIZE_MAX);
}

#endif
