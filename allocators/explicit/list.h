/*
 * explicit's free list, under its `order` and `fit` options. By default, adding a block is
 * list_push, removing one is list_remove, and the search is list_first_fit, all from
 * common/free_list.h. Two of the other choices keep a pointer into the list:
 *
 *   fit=next        The *rover* is the block at which the next search starts.
 *   order=address   A block is inserted at its place by address, which takes a search. But the
 *                   result of a split or a merge belongs just where a block was removed, so the
 *                   *finger* remembers that place, and the search starts there.
 */
#ifndef HEAPMARK_EXPLICIT_LIST_H
#define HEAPMARK_EXPLICIT_LIST_H

#include "common/free_list.h"
#include "explicit/options.h"

/* The rover and the finger are blocks on the list, or NULL for its front. */
struct table {
    struct free_list list;
    struct block *rover;
    struct block *finger; /* the block that was just before the one removed last */
    const void *vacated;  /* an address inside the last block that was removed under the rover */
};

static_assert(sizeof(struct table) <= MIN_BLOCK_SIZE, "the table costs no more than one block");

static inline struct table *table(void) {
    return heap.table;
}

/* ---- Adding */

/* The last listed block with a lower address than `block`, or NULL. */
static struct block *last_below(const struct block *block) {
    struct block *prev = table()->finger;
    if (prev != NULL && prev > block) {
        prev = NULL;
    }
    struct block *next = list_after(&table()->list, prev);
    while (next != NULL && next < block) {
        prev = next;
        next = list_next(next);
    }
    return prev;
}

static inline void insert_by_address(struct block *block) {
    list_insert(&table()->list, last_below(block), block);
    /* If this is what a split or a merge made of the rover's block, next fit resumes here. */
    if (block_contains(block, table()->vacated)) {
        table()->rover = block;
    }
}

static inline void add_to_list(struct block *block) {
    if (settings.order == ORDER_LIFO) {
        list_push(&table()->list, block);
    } else {
        insert_by_address(block);
    }
}

/* ---- Removing */

static inline void remove_from_list(struct block *block) {
    if (table()->rover == block) {
        table()->rover = list_next(block);
        /* Remember the end of the block that a split would leave free. */
        table()->vacated = settings.split == SPLIT_FRONT ? block_footer(block) : &block->header;
    }
    struct block *prev = list_prev(block);
    list_remove(&table()->list, block);
    table()->finger = prev;
}

/* ---- Searching */

static inline struct block *search_list(size_t size) {
    if (settings.fit == FIT_FIRST) {
        return list_first_fit(&table()->list, size);
    }
    return find_fit(settings.fit, table()->list.first, table()->rover, NULL, list_next, size);
}

/* Removes the block that a search chose, and makes next fit resume after it. */
static inline void take_from_list(struct block *block) {
    table()->rover = block;
    remove_from_list(block);
}

/* ---- The check */

/* The links must have passed list_check. */
static inline const char *check_positions(const void **where) {
    bool rover_found = table()->rover == NULL;
    bool finger_found = table()->finger == NULL;
    for (const struct block *block = table()->list.first; block != NULL; block = list_next(block)) {
        if (settings.order == ORDER_ADDRESS && list_next(block) != NULL &&
            list_next(block) < block) {
            *where = block;
            return "the free list is out of address order";
        }
        rover_found = rover_found || block == table()->rover;
        finger_found = finger_found || block == table()->finger;
    }
    if (!rover_found) {
        return "the rover is not on the free list";
    }
    return finger_found ? NULL : "the finger is not on the free list";
}

static inline const char *check_list(const struct census *free_blocks, const void **where) {
    struct census listed = {0};
    const char *problem = list_check(&table()->list, &listed, where);
    if (problem != NULL) {
        return problem;
    }
    *where = table();
    problem = census_check(free_blocks, &listed);
    return problem != NULL ? problem : check_positions(where);
}

#endif
