/*
 * malloc, free and realloc on a heap with boundary tags: split a block that is too large, merge
 * a freed block with its free neighbours at once, and grow the heap by just what is missing.
 *
 * What is left to an allocator is its *index*: how it keeps track of free blocks and chooses
 * one. It defines the four functions below. Between requests every free block is in the index,
 * and no two free blocks are adjacent unless common/policy.h says to defer merging.
 */
#ifndef HEAPMARK_COMMON_BOUNDARY_TAGS_H
#define HEAPMARK_COMMON_BOUNDARY_TAGS_H

#include "common/heap.h"
#include "common/heap_check.h"
#include "common/policy.h"
#include "common/realloc.h"

/* `block` has just been marked free. */
static inline void index_add(struct block *block);

/* `block` is about to be merged or extended. Its tags are still as they were in index_add. */
static inline void index_remove(struct block *block);

/*
 * Chooses a free block of at least `size` bytes and removes it. NULL makes the heap grow, and is
 * allowed only if a free block at the top would be too small.
 */
static inline struct block *index_take(size_t size);

/* Checks the index against a row of blocks that is known to be sound. */
static inline const char *index_check(const struct census *free_blocks, const void **where);

/* ---- Helpers */

static inline bool worth_splitting(size_t remainder) {
    return remainder >= MIN_BLOCK_SIZE && remainder >= policy.min_split;
}

/* Of the `span` bytes at `block`, uses the first `size` and frees the rest if that is worth it. */
static inline void place(struct block *block, size_t span, size_t size) {
    if (!worth_splitting(span - size)) {
        mark_used(block, span);
        return;
    }
    struct block *rest = block_at(block, size);
    rest->header = 0; /* these were payload bytes, and must not be taken for flags */
    mark_used(block, size);
    mark_free(rest, span - size);
    index_add(rest);
}

/* Makes a used block out of a free one that the index chooses. NULL if it has none. */
static inline struct block *place_in_free_block(size_t size) {
    struct block *block = index_take(size);
    if (block == NULL) {
        return NULL;
    }
    const size_t remainder = block_size(block) - size;
    if (policy.split == SPLIT_FRONT || !worth_splitting(remainder)) {
        place(block, block_size(block), size);
        return block;
    }
    struct block *back = block_at(block, remainder);
    back->header = 0;
    mark_used(back, size);
    mark_free(block, remainder);
    index_add(block);
    return back;
}

/*
 * Deferred coalescing: a free block absorbs all the free blocks that follow it. It keeps its place
 * in the index as it grows, so this suits only an index that is not arranged by size.
 */
static inline void merge_run(struct block *block) {
    while (block_is_free(block_following(block))) {
        struct block *following = block_following(block);
        index_remove(following);
        mark_free(block, block_size(block) + block_size(following));
    }
}

/* Frees `block` as one with its free neighbours. The tags lead to both in constant time. */
static inline void coalesce(struct block *block) {
    size_t size = block_size(block);
    struct block *following = block_following(block);
    if (block_is_free(following)) {
        index_remove(following);
        size += block_size(following);
    }
    if (preceding_is_free(block)) {
        block = block_preceding(block);
        index_remove(block);
        size += block_size(block);
    }
    mark_free(block, size);
    index_add(block);
}

/* Makes a used block at the top when no free block fits, starting with any free bytes there. */
static inline struct block *place_at_top(size_t size) {
    struct block *block = preceding_is_free(heap.end) ? block_preceding(heap.end) : heap.end;
    const size_t spare = block_size(block);
    if (!heap_grow(size - spare)) {
        return NULL;
    }
    if (spare > 0) {
        index_remove(block);
    }
    mark_used(block, size);
    return block;
}

/* Resizes a used block with the free block that follows it, and with new heap if it is last. */
static inline bool tagged_resize(struct block *block, size_t bytes) {
    const size_t size = block_size_for(bytes);
    if (size == block_size(block)) {
        return true;
    }
    struct block *following = block_following(block);
    if (policy.coalesce == COALESCE_DEFERRED && block_is_free(following)) {
        merge_run(following);
    }
    const size_t spare = block_is_free(following) ? block_size(following) : 0;
    size_t span = block_size(block) + spare;
    if (span < size) {
        if (block_at(block, span) != heap.end || !heap_grow(size - span)) {
            return false;
        }
        span = size;
    }
    if (spare > 0) {
        index_remove(following);
    }
    place(block, span, size);
    return true;
}

/* ---- Operations */

static inline void *tagged_malloc(size_t bytes) {
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    const size_t size = block_size_for(bytes);
    struct block *block = place_in_free_block(size);
    if (block == NULL) {
        block = place_at_top(size);
    }
    return block == NULL ? NULL : block_payload(block);
}

static inline void tagged_free(void *payload) {
    if (payload == NULL) {
        return;
    }
    struct block *block = block_of_payload(payload);
    if (policy.coalesce == COALESCE_NOW) {
        coalesce(block);
    } else {
        mark_free(block, block_size(block));
        index_add(block);
    }
}

static inline void *tagged_realloc(void *payload, size_t bytes) {
    return resize_or_move(payload, bytes, tagged_resize, block_capacity, tagged_malloc,
                          tagged_free);
}

static inline const char *tagged_check(const void **where) {
    struct census free_blocks = {0};
    const char *problem = heap_check(&free_blocks, where);
    return problem != NULL ? problem : index_check(&free_blocks, where);
}

#endif
