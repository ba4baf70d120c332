/*
 * implicit's `fit` option: the search by first, next or best fit (common/fit.h).
 *
 * First and best fit start at the first block. Next fit starts where the last search succeeded,
 * at a pointer called the *rover*. When blocks merge, a header disappears; if the rover pointed at
 * that header it must move, or the next search would read payload bytes as a size.
 */
#ifndef HEAPMARK_IMPLICIT_SEARCH_H
#define HEAPMARK_IMPLICIT_SEARCH_H

#include "common/fit.h"
#include "common/heap.h"

struct table {
    struct block *rover; /* a block, or the end marker while the heap has none */
};

static_assert(sizeof(struct table) <= ALIGNMENT, "the table costs one aligned unit");

static enum fit fit_policy;

static inline struct table *table(void) {
    return heap.table;
}

static inline void search_init(enum fit fit) {
    fit_policy = fit;
    table()->rover = heap.first;
}

/* A free block of at least `size` bytes, or NULL. */
static inline struct block *search_every_block(size_t size) {
    struct block *block =
        find_fit(fit_policy, heap.first, table()->rover, heap.end, block_following, size);
    if (block != NULL) {
        table()->rover = block;
    }
    return block;
}

/* If the rover's block has become part of `merged`, moves the rover to the start of that. */
static inline void rover_follow_merge(struct block *merged) {
    if (block_contains(merged, table()->rover)) {
        table()->rover = merged;
    }
}

/*
 * Moves the rover off a free block that is about to be used up, to the block before it. At the
 * first block it stays where it is, because the start marker's size is 0.
 */
static inline void rover_step_back(struct block *block) {
    if (table()->rover == block) {
        table()->rover = block_preceding(block);
    }
}

/* The row of blocks must have passed heap_check. */
static inline const char *rover_check(const void **where) {
    for (const struct block *block = heap.first; block != table()->rover;
         block = block_following(block)) {
        if (block == heap.end) {
            *where = &table()->rover;
            return "the rover does not point at a block";
        }
    }
    return NULL;
}

#endif
