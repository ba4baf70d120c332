/*
 * A doubly linked list of free blocks, with NULL at both ends. The links lie where the payload
 * was, so they cost no memory, but they are valid only while the block is free.
 *
 *     [ header | next | prev | ...... | footer ]
 */
#ifndef HEAPMARK_COMMON_FREE_LIST_H
#define HEAPMARK_COMMON_FREE_LIST_H

#include "common/block.h"
#include "common/heap_check.h"

struct __attribute__((may_alias)) links {
    struct block *next;
    struct block *prev;
};

static_assert(TAG_SIZE + sizeof(struct links) + TAG_SIZE <= MIN_BLOCK_SIZE,
              "the smallest block has room for two tags and two links");

struct free_list {
    struct block *first;
};

static inline struct links *block_links(const struct block *block) {
    return block_payload(block);
}

static inline struct block *list_next(const struct block *block) {
    return block_links(block)->next;
}

static inline struct block *list_prev(const struct block *block) {
    return block_links(block)->prev;
}

/* The block after `prev`. In all of these functions, a NULL `prev` means the front of the list. */
static inline struct block *list_after(const struct free_list *list, const struct block *prev) {
    return prev == NULL ? list->first : list_next(prev);
}

static inline void list_join(struct free_list *list, struct block *prev, struct block *next) {
    if (prev == NULL) {
        list->first = next;
    } else {
        block_links(prev)->next = next;
    }
    if (next != NULL) {
        block_links(next)->prev = prev;
    }
}

static inline void list_insert(struct free_list *list, struct block *prev, struct block *block) {
    struct block *next = list_after(list, prev);
    list_join(list, prev, block);
    list_join(list, block, next);
}

static inline void list_push(struct free_list *list, struct block *block) {
    list_insert(list, NULL, block);
}

static inline void list_remove(struct free_list *list, const struct block *block) {
    INVARIANT(list_after(list, list_prev(block)) == block &&
                  (list_next(block) == NULL || list_prev(list_next(block)) == block),
              "a listed block's neighbours on the list link back to it");
    list_join(list, list_prev(block), list_next(block));
}

/* The first block of at least `size` bytes, or NULL. It stays on the list. */
static inline struct block *list_first_fit(const struct free_list *list, size_t size) {
    struct block *block = list->first;
    while (block != NULL && block_size(block) < size) {
        block = list_next(block);
    }
    return block;
}

/*
 * Checks the links, and adds the list's blocks to `listed`. The loop ends even if damage has made a
 * cycle: the block where the cycle closes is reached from two places, its prev link can name only
 * one of them, and so the check fails there.
 */
static inline const char *list_check(const struct free_list *list, struct census *listed,
                                     const void **where) {
    const struct block *prev = NULL;
    *where = list;
    for (const struct block *block = list->first; block != NULL; block = list_next(block)) {
        if (!heap_could_hold(block)) {
            return "a list link points where no block can be";
        }
        *where = block;
        if (!block_is_free(block)) {
            return "a used block is on a free list";
        }
        if (list_prev(block) != prev) {
            return "a block's prev link does not lead back";
        }
        census_add(listed, block);
        prev = block;
    }
    return NULL;
}

/* list_check for a list that holds only the blocks that `classify` puts in `size_class`. */
static inline const char *list_check_class(const struct free_list *list, size_t size_class,
                                           size_t (*classify)(size_t), struct census *listed,
                                           const void **where) {
    const char *problem = list_check(list, listed, where);
    if (problem != NULL) {
        return problem;
    }
    for (const struct block *block = list->first; block != NULL; block = list_next(block)) {
        if (block_size(block) < MIN_BLOCK_SIZE || classify(block_size(block)) != size_class) {
            *where = block;
            return "a free block is on the list of another size class";
        }
    }
    return NULL;
}

#endif
