/*
 * malloc, free and realloc on a heap with boundary tags: split a block that is too large, merge
 * a freed block with its free neighbours at once, and grow the heap by just what is missing.
 *
 * What is left to an allocator is its *index*: how it keeps track of free blocks and chooses
 * one. It defines the four functions below. Between requests every free block is in the index,
 * and no two free blocks are adjacent.
 */
#ifndef HEAPMARK_COMMON_BOUNDARY_TAGS_H
#define HEAPMARK_COMMON_BOUNDARY_TAGS_H

#include "common/heap.h"
#include "common/heap_check.h"
#include "common/move.h"

/* `block` has just been marked free. */
static inline void index_add(struct block *block);

/* `block` is about to be merged or extended. Its tags are still as they were in index_add. */
static inline void index_remove(struct block *block);

/* Chooses a free block of at least `size` bytes and removes it. NULL if there is none. */
static inline struct block *index_take(size_t size);

/* Checks the index against a row of blocks that is known to be sound. */
static inline const char *index_check(const struct census *free_blocks, const void **where);

/* ---- Helpers */

/* Of the `span` bytes at `block`, uses `size` and frees the rest if it can stand as a block. */
static inline void place(struct block *block, size_t span, size_t size) {
    if (span - size < MIN_BLOCK_SIZE) {
        mark_used(block, span);
        return;
    }
    struct block *rest = block_at(block, size);
    rest->header = 0; /* these were payload bytes, and must not be taken for flags */
    mark_used(block, size);
    mark_free(rest, span - size);
    index_add(rest);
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
static inline bool resize_in_place(struct block *block, size_t size) {
    if (size == block_size(block)) {
        return true;
    }
    struct block *following = block_following(block);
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
    struct block *block = index_take(size);
    if (block != NULL) {
        place(block, block_size(block), size);
    } else {
        block = place_at_top(size);
    }
    return block == NULL ? NULL : block_payload(block);
}

static inline void tagged_free(void *payload) {
    if (payload != NULL) {
        coalesce(block_of_payload(payload));
    }
}

static inline void *tagged_realloc(void *payload, size_t bytes) {
    if (payload == NULL) {
        return tagged_malloc(bytes);
    }
    if (bytes == 0) {
        tagged_free(payload);
        return NULL;
    }
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    struct block *block = block_of_payload(payload);
    if (resize_in_place(block, block_size_for(bytes))) {
        return payload;
    }
    return move_payload(payload, block_capacity(block), bytes, tagged_malloc, tagged_free);
}

static inline const char *tagged_check(const void **where) {
    struct census free_blocks = {0};
    const char *problem = heap_check(&free_blocks, where);
    return problem != NULL ? problem : index_check(&free_blocks, where);
}

#endif
