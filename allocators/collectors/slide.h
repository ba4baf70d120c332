/*
 * Sliding compaction: the marked objects move down to the start of the heap, and keep their order.
 *
 * An object's new place is the number of live words below it. A table makes that quick to find: for
 * each 64 words of heap it has a bit for each live word, and the count of those below. So objects
 * need no room for a forwarding address, and one pass both moves them and updates their slots.
 */
#ifndef HEAPMARK_COLLECTORS_SLIDE_H
#define HEAPMARK_COLLECTORS_SLIDE_H

#include "collectors/mark.h"

#define STRETCH_WORDS 64U

struct stretch {
    uint64_t live_bits;
    size_t live_below;
};

static struct stretch *stretches;

static inline size_t stretch_count(void) {
    return words_between(heap.start, heap.end) / STRETCH_WORDS + 1;
}

static inline bool slide_init(void) {
    stretches = mark_init() ? heap_take_table(stretch_count() * 2) : NULL;
    return stretches != NULL;
}

static inline void note_live(const struct cell *cell) {
    size_t word = words_between(heap.start, cell);
    for (const size_t end = word + cell->words; word < end;) {
        const size_t room = STRETCH_WORDS - word % STRETCH_WORDS;
        const size_t count = end - word < room ? end - word : room;
        stretches[word / STRETCH_WORDS].live_bits |= UINT64_MAX >> (64 - count)
                                                                       << word % STRETCH_WORDS;
        word += count;
    }
}

static inline void plan_places(void) {
    memset(stretches, 0, stretch_count() * sizeof *stretches);
    for (struct cell *cell = heap.start; cell != heap.end; cell = cell_after(cell)) {
        if (cell->is_marked) {
            note_live(cell);
        }
    }
    for (size_t i = 1; i < stretch_count(); i++) {
        stretches[i].live_below =
            stretches[i - 1].live_below + (size_t)__builtin_popcountll(stretches[i - 1].live_bits);
    }
}

static inline struct heapmark_object *new_place_of(struct heapmark_object *object) {
    if (object == NULL) {
        return NULL;
    }
    const size_t word = words_between(heap.start, cell_of(object));
    const struct stretch *const stretch = &stretches[word / STRETCH_WORDS];
    const uint64_t bits_below = stretch->live_bits & ((UINT64_C(1) << word % STRETCH_WORDS) - 1);
    return object_of(heap.start + stretch->live_below + __builtin_popcountll(bits_below));
}

static inline void update_all(struct heapmark_object **pointers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        pointers[i] = new_place_of(pointers[i]);
    }
}

/* The heap is a whole row of cells. Returns the end of the objects, whose flags are all clear. */
static inline struct cell *mark_and_slide(void) {
    mark_all();
    plan_places();
    update_all(host->roots, host->root_count);
    struct cell *top = heap.start;
    for (struct cell *cell = heap.start, *next = NULL; cell != heap.end; cell = next) {
        next = cell_after(cell);
        if (cell->is_marked) {
            *cell = (struct cell){.words = cell->words, .slot_count = cell->slot_count};
            update_all(object_of(cell)->slots, cell->slot_count);
            if (top != cell) {
                memmove(top, cell, cell->words * WORD_BYTES);
                host->moved(object_of(top));
            }
            top = cell_after(top);
        }
    }
    return top;
}

#endif
