/*
 * Bump allocation: a row of blocks that have only a header, with each new one added at the top.
 *
 *     [ table | block | block | ... | block | reserve ]
 *             ^ first                       ^ top     ^ break
 *
 * The heap starts with one spare word, the table, which makes the first payload aligned. An
 * allocator may keep its own data there. The reserve is memory that the host has given and no block
 * has yet taken. The smallest block is 16 bytes.
 */
#ifndef HEAPMARK_COMMON_BUMP_H
#define HEAPMARK_COMMON_BUMP_H

#include "common/block.h"
#include "common/realloc.h"
#include "plugin.h"

/* ---- Layout */

static struct {
    const struct heapmark_host *host;
    void *table;
    struct block *first;
    struct block *top;
    size_t reserve;
    size_t min_growth; /* the host is never asked for less */
} bump;

/* ---- Helpers */

/* The smallest block that holds `bytes`, which is at most MAX_REQUEST. */
static inline size_t bump_size_for(size_t bytes) {
    return round_up(TAG_SIZE + bytes, ALIGNMENT);
}

static inline size_t bump_capacity(const struct block *block) {
    return block_size(block) - TAG_SIZE;
}

static inline size_t bump_usable_size(void *payload) {
    return bump_capacity(used_block_of(payload));
}

static inline bool is_top_block(const struct block *block) {
    return block_following(block) == bump.top;
}

/* Moves the top up. The caller must make the new bytes part of a block. */
static inline bool raise_top(size_t bytes) {
    if (bytes > bump.reserve) {
        const size_t missing = bytes - bump.reserve;
        const size_t growth = missing > bump.min_growth ? missing : bump.min_growth;
        if (bump.host->grow(growth) == NULL) {
            return false;
        }
        bump.reserve += growth;
    }
    bump.reserve -= bytes;
    bump.top = block_at(bump.top, bytes);
    return true;
}

/* ---- Operations */

static inline bool bump_init(const struct heapmark_host *host, size_t min_growth) {
    bump.host = host;
    bump.table = host->grow(0);
    bump.first = block_at(bump.table, TAG_SIZE);
    bump.top = bump.table;
    bump.reserve = 0;
    bump.min_growth = min_growth;
    return raise_top(TAG_SIZE);
}

static inline void *bump_malloc(size_t bytes) {
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    const size_t size = bump_size_for(bytes);
    struct block *block = bump.top;
    if (!raise_top(size)) {
        return NULL;
    }
    block->header = size | TAG_USED;
    return block_payload(block);
}

/* The bytes are never used again. The block is marked free only so that a walk can report it. */
static inline void bump_free(void *payload) {
    if (payload != NULL) {
        used_block_of(payload)->header &= ~TAG_USED;
    }
}

/* Shrinking leaves the block as it is. Only the top block has room to grow. */
static inline bool bump_resize(struct block *block, size_t bytes) {
    if (bytes <= bump_capacity(block)) {
        return true;
    }
    const size_t missing = bump_size_for(bytes) - block_size(block);
    if (!is_top_block(block) || !raise_top(missing)) {
        return false;
    }
    block->header += missing;
    return true;
}

static inline void *bump_realloc(void *payload, size_t bytes) {
    return resize_or_move(payload, bytes, bump_resize, bump_capacity, bump_malloc, bump_free);
}

/* Once this has passed, the row is safe to step through. */
static inline const char *bump_check(const void **where) {
    *where = bump.top;
    if (bump.host->grow(0) != block_at(bump.top, bump.reserve)) {
        return "the reserve does not end at the break";
    }
    for (const struct block *block = bump.first; block != bump.top;
         block = block_following(block)) {
        *where = block;
        const char *problem = check_size(block, ALIGNMENT, bump.top);
        if (problem != NULL) {
            return problem;
        }
    }
    return NULL;
}

/* `freed` is the state in which to report a block that has been freed. */
static inline void bump_walk_as(enum heapmark_block_state freed, heapmark_visit_fn *visit,
                                void *context) {
    visit(context, bump.table, TAG_SIZE, HEAPMARK_BLOCK_OVERHEAD);
    for (const struct block *block = bump.first; block != bump.top;
         block = block_following(block)) {
        visit(context, block, block_size(block),
              block_is_free(block) ? freed : HEAPMARK_BLOCK_USED);
    }
    if (bump.reserve > 0) {
        visit(context, bump.top, bump.reserve, HEAPMARK_BLOCK_FREE);
    }
}

static inline void bump_walk_without_reuse(heapmark_visit_fn *visit, void *context) {
    bump_walk_as(HEAPMARK_BLOCK_OVERHEAD, visit, context);
}

static inline void bump_walk_with_reuse(heapmark_visit_fn *visit, void *context) {
    bump_walk_as(HEAPMARK_BLOCK_FREE, visit, context);
}

#endif
