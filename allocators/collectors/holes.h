/*
 * Allocating from the holes between objects that never move, and sweeping garbage into them.
 * There is a list of holes for each size up to 31 words, and for each power of two above.
 */
#ifndef HEAPMARK_COLLECTORS_HOLES_H
#define HEAPMARK_COLLECTORS_HOLES_H

#include "collectors/cell.h"

#define EXACT_CLASSES 32U
#define CLASS_COUNT 59U

/* A hole of one word has no room for the link, and waits for the next sweep. */
struct hole {
    struct cell cell;
    struct hole *next;
};

static struct {
    struct hole **lists;
    uint64_t filled_classes; /* a bit for each list that has a hole */
    size_t words;            /* in those lists */
} holes;

static inline uint32_t class_of(size_t words) {
    const uint32_t log2 = 63 - (uint32_t)__builtin_clzll(words);
    return words < EXACT_CLASSES ? (uint32_t)words : EXACT_CLASSES + log2 - 5;
}

static inline void holes_add(struct cell *start, struct cell *end) {
    make_hole(start, end);
    if (words_between(start, end) > 1) {
        const uint32_t size_class = class_of(start->words);
        ((struct hole *)start)->next = holes.lists[size_class];
        holes.lists[size_class] = (struct hole *)start;
        holes.filled_classes |= UINT64_C(1) << size_class;
        holes.words += start->words;
    }
}

static inline void holes_forget(void) {
    memset(holes.lists, 0, CLASS_COUNT * WORD_BYTES);
    holes.filled_classes = 0;
    holes.words = 0;
}

/* Take any other tables first. */
static inline bool holes_init(void) {
    holes.lists = heap_take_table(CLASS_COUNT);
    if (holes.lists != NULL) {
        holes_forget();
        holes_add(heap.start, heap.end);
    }
    return holes.lists != NULL;
}

/* The link to a hole of at least that size; NULL if there is none. */
static inline struct hole **find_hole(size_t words) {
    const uint32_t own_class = class_of(words);
    const uint32_t sure_class = own_class + (words >= EXACT_CLASSES);
    const uint64_t sure_to_fit = holes.filled_classes >> sure_class;
    if (sure_to_fit != 0) {
        return &holes.lists[sure_class + (uint32_t)__builtin_ctzll(sure_to_fit)];
    }
    struct hole **link = &holes.lists[own_class];
    while (*link != NULL && (*link)->cell.words < words) {
        link = &(*link)->next;
    }
    return *link != NULL ? link : NULL;
}

/* The first `words` of a hole; NULL if none is large enough. */
static inline struct cell *holes_take(size_t words) {
    struct hole **const link = find_hole(words);
    if (link == NULL) {
        return NULL;
    }
    struct cell *const cell = &(*link)->cell;
    const uint32_t size_class = class_of(cell->words);
    *link = (*link)->next;
    holes.filled_classes &= ~((uint64_t)(holes.lists[size_class] == NULL) << size_class);
    holes.words -= cell->words;
    holes_add(cell + words, cell_after(cell));
    return cell;
}

/*
 * Makes each run of unmarked cells one hole, and clears the marks of the rest. It stops after
 * `budget` cells, and returns where to go on. Call holes_forget before the first.
 */
static inline struct cell *sweep_some(struct cell *cell, size_t budget) {
    struct cell *run = cell;
    for (; cell != heap.end && budget > 0; cell = cell_after(cell), budget--) {
        if (cell->is_marked) {
            cell->is_marked = false;
            holes_add(run, cell);
            run = cell_after(cell);
        }
    }
    holes_add(run, cell);
    return cell;
}

static inline void sweep_all(void) {
    holes_forget();
    sweep_some(heap.start, SIZE_MAX);
}

static inline void holes_walk(heapmark_object_fn *visit) {
    visit_objects(heap.start, heap.end, visit);
}

#endif
