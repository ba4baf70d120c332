/*
 * The contiguous heap: a row of tagged blocks with no gaps.
 *
 *     [ table | start marker | block | block | ... | block | end marker ]
 *                            ^ first                       ^ end        ^ break
 *
 * The table is room for the allocator's own data, such as the heads of its lists. The markers are
 * tags that say "used, size 0", so the first and last blocks have neighbours like any other and
 * need no special cases.
 */
#ifndef HEAPMARK_COMMON_HEAP_H
#define HEAPMARK_COMMON_HEAP_H

#include "common/block.h"
#include "plugin.h"

/* Which blocks have a footer, and so how a block learns whether the preceding one is free. */
enum footers {
    FOOTERS_ALL,  /* it reads that block's footer */
    FOOTERS_FREE, /* it reads its own preceding-used bit; used blocks hold 8 more bytes */
};

static struct {
    const struct heapmark_host *host;
    void *table;
    struct block *first;
    struct block *end;
    enum footers footers;
} heap;

/* Starts a heap with a zeroed table and no blocks. */
static inline bool heap_init(const struct heapmark_host *host, size_t table_bytes,
                             enum footers footers) {
    const size_t first_offset = round_up(table_bytes, ALIGNMENT) + TAG_SIZE;
    void *table = host->grow(first_offset + TAG_SIZE);
    if (table == NULL) {
        return false;
    }
    heap.host = host;
    heap.table = table;
    heap.first = block_at(table, first_offset);
    heap.end = heap.first;
    heap.footers = footers;
    *footer_before(heap.first) = TAG_USED;
    heap.end->header = footers == FOOTERS_ALL ? TAG_USED : TAG_USED | TAG_PRECEDING_USED;
    return true;
}

/* Moves the end marker up. The caller must make the new bytes part of a block. */
static inline bool heap_grow(size_t bytes) {
    if (heap.host->grow(bytes) == NULL) {
        return false;
    }
    heap.end = block_at(heap.end, bytes);
    heap.end->header = TAG_USED;
    return true;
}

static inline size_t used_tag_bytes(void) {
    return heap.footers == FOOTERS_ALL ? 2 * TAG_SIZE : TAG_SIZE;
}

/* The smallest block that holds `bytes`, which is at most MAX_REQUEST. */
static inline size_t block_size_for(size_t bytes) {
    const size_t size = round_up(bytes + used_tag_bytes(), ALIGNMENT);
    return size < MIN_BLOCK_SIZE ? MIN_BLOCK_SIZE : size;
}

static inline size_t block_capacity(const struct block *block) {
    return block_size(block) - used_tag_bytes();
}

static inline size_t block_usable_size(void *payload) {
    return block_capacity(used_block_of(payload));
}

static inline bool preceding_is_free(const struct block *block) {
    if (heap.footers == FOOTERS_ALL) {
        return (*footer_before(block) & TAG_USED) == 0;
    }
    return (block->header & TAG_PRECEDING_USED) == 0;
}

/* True of a block that has a mapping of its own. */
static inline bool is_outside_heap(const struct block *block) {
    return (uintptr_t)block - (uintptr_t)heap.first >= bytes_between(heap.first, heap.end);
}

/* For the invariants: whether a block of `size` could lie at `block`. */
static inline bool is_possible_block(const struct block *block, size_t size) {
    return size >= MIN_BLOCK_SIZE && size % ALIGNMENT == 0 && block >= heap.first &&
           block < heap.end && size <= bytes_between(block, heap.end);
}

/* Writes the tags of a used block. The header's preceding-used bit must already be right. */
static inline void mark_used(struct block *block, size_t size) {
    INVARIANT(is_possible_block(block, size), "a used block has a legal size and lies in the heap");
    struct block *following = block_at(block, size);
    block->header = size | TAG_USED | (block->header & TAG_PRECEDING_USED);
    if (heap.footers == FOOTERS_ALL) {
        *footer_before(following) = size | TAG_USED;
    } else {
        following->header |= TAG_PRECEDING_USED;
    }
}

/* Writes the tags of a free block. The header's preceding-used bit must already be right. */
static inline void mark_free(struct block *block, size_t size) {
    INVARIANT(is_possible_block(block, size), "a free block has a legal size and lies in the heap");
    struct block *following = block_at(block, size);
    block->header = size | (block->header & TAG_PRECEDING_USED);
    *footer_before(following) = size;
    following->header &= ~TAG_PRECEDING_USED;
}

/* A walk in which `is_available` decides which blocks are reported as free. */
static inline void heap_walk_with(bool (*is_available)(const struct block *),
                                  heapmark_visit_fn *visit, void *context) {
    visit(context, heap.table, bytes_between(heap.table, heap.first), HEAPMARK_BLOCK_OVERHEAD);
    for (const struct block *block = heap.first; block != heap.end;
         block = block_following(block)) {
        visit(context, block, block_size(block),
              is_available(block) ? HEAPMARK_BLOCK_FREE : HEAPMARK_BLOCK_USED);
    }
    visit(context, heap.end, TAG_SIZE, HEAPMARK_BLOCK_OVERHEAD);
}

static inline void heap_walk(heapmark_visit_fn *visit, void *context) {
    heap_walk_with(block_is_free, visit, context);
}

#endif
