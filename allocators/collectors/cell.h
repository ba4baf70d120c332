/*
 * What all the collectors share. Their heap is a row of *cells*, each an object or a hole:
 *
 *     | size, slot count, flags | label | slots ... | data ... |
 *     ^ cell                    ^ object
 *
 * Sizes are in words of 8 bytes, and include the header.
 */
#ifndef HEAPMARK_COLLECTORS_CELL_H
#define HEAPMARK_COLLECTORS_CELL_H

#include "collector.h"

#include <assert.h>
#include <string.h>

#define WORD_BYTES ((size_t)8)

struct cell {
    uint32_t words;
    uint32_t slot_count : 27;
    uint32_t is_hole : 1;
    uint32_t is_marked : 1;
    uint32_t is_waiting : 1;    /* marked, but there was no room for it on the mark stack */
    uint32_t is_forwarded : 1;  /* copied; its label now holds the copy's address */
    uint32_t is_remembered : 1; /* old, and may point to something young */
};

static_assert(sizeof(struct cell) == WORD_BYTES, "adding n to a cell's address moves it n words");

#define SLOT_COUNT_MASK ((UINT32_C(1) << 27U) - 1)

static const struct heapmark_collector_host *host;

/* The part of the host's memory that no table has taken. */
static struct {
    struct cell *start;
    struct cell *end;
} heap;

static inline size_t words_between(const struct cell *start, const struct cell *end) {
    return (size_t)(end - start);
}

/* A hole's size must fit its header, so at most 32 GiB are used. */
static inline void heap_init(const struct heapmark_collector_host *given) {
    const size_t words = given->heap_bytes / WORD_BYTES;
    host = given;
    heap.start = given->heap;
    heap.end = heap.start + (words < UINT32_MAX ? words : UINT32_MAX);
}

/* Takes a zeroed table from the end of the heap. NULL if that would leave no heap. */
static inline void *heap_take_table(size_t words) {
    if (words >= words_between(heap.start, heap.end)) {
        return NULL;
    }
    heap.end -= words;
    return heap.end;
}

static inline struct cell *cell_of(struct heapmark_object *object) {
    return (struct cell *)object - 1;
}

static inline struct heapmark_object *object_of(struct cell *cell) {
    return (struct heapmark_object *)(cell + 1);
}

static inline struct cell *cell_after(struct cell *cell) {
    return cell + cell->words;
}

static inline size_t cell_words_for(size_t bytes) {
    return 1 + (bytes + WORD_BYTES - 1) / WORD_BYTES;
}

static inline struct heapmark_object *make_object(struct cell *cell, size_t words,
                                                  size_t slot_count) {
    *cell = (struct cell){.words = (uint32_t)words, .slot_count = slot_count & SLOT_COUNT_MASK};
    struct heapmark_object *const object = object_of(cell);
    for (size_t i = 0; i < slot_count; i++) {
        object->slots[i] = NULL;
        __asm__(""); /* keeps the loop, which for a few slots is quicker than calling memset */
    }
    return object;
}

static inline void make_hole(struct cell *start, struct cell *end) {
    if (start != end) {
        *start = (struct cell){.words = (uint32_t)words_between(start, end), .is_hole = true};
    }
}

static inline void visit_objects(struct cell *start, struct cell *end, heapmark_object_fn *visit) {
    for (struct cell *cell = start; cell != end; cell = cell_after(cell)) {
        if (!cell->is_hole) {
            visit(object_of(cell));
        }
    }
}

#endif
