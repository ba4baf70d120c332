/*
 * A block and its tags.
 *
 * A tag is an 8-byte word that holds the size of the whole block. A size is a multiple of 16, so
 * its low bits are always 0 and can hold flags. A header is the tag at a block's start, and a
 * footer is one at its end.
 *
 *     63                      2    1                0
 *     [ size                   | preceding used | used ]
 *
 * A block starts 8 bytes short of a multiple of 16, so that the payload after its header is
 * aligned.
 */
#ifndef HEAPMARK_COMMON_BLOCK_H
#define HEAPMARK_COMMON_BLOCK_H

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/invariant.h"

enum {
    ALIGNMENT = 16,
    TAG_SIZE = 8,
    MIN_BLOCK_SIZE = 32, /* two tags and one aligned unit between them */
};

/* Far more than any host has, and small enough that adding tags and padding cannot overflow. */
static const size_t MAX_REQUEST = SIZE_MAX / 2;

static const uint64_t TAG_USED = 1;
static const uint64_t TAG_PRECEDING_USED = 2;

/* An allocator that needs one more flag defines this, as 4, before it includes anything. */
#ifndef TAG_OWN_FLAGS
#define TAG_OWN_FLAGS 0
#endif

/* The same bytes are by turns a tag, a link and payload; may_alias tells the optimizer so. */
typedef uint64_t __attribute__((may_alias)) tag_t;

struct block {
    tag_t header;
};

static_assert(sizeof(struct block) == TAG_SIZE, "the payload starts one tag into the block");
static_assert(MIN_BLOCK_SIZE % ALIGNMENT == 0, "block sizes keep payloads aligned");

/* `unit` is a power of two. */
static inline size_t round_up(size_t bytes, size_t unit) {
    return (bytes + unit - 1) & ~(unit - 1);
}

static inline size_t tag_block_size(tag_t tag) {
    return (size_t)(tag & ~(TAG_USED | TAG_PRECEDING_USED | TAG_OWN_FLAGS));
}

static inline size_t block_size(const struct block *block) {
    return tag_block_size(block->header);
}

static inline bool block_is_free(const struct block *block) {
    return (block->header & TAG_USED) == 0;
}

static inline struct block *block_at(const void *base, size_t offset) {
    return (struct block *)((const char *)base + offset);
}

static inline size_t bytes_between(const void *low, const void *high) {
    return (size_t)((const char *)high - (const char *)low);
}

static inline bool block_contains(const struct block *block, const void *address) {
    return (uintptr_t)address - (uintptr_t)block < block_size(block);
}

static inline void *block_payload(const struct block *block) {
    return (char *)block + TAG_SIZE;
}

static inline struct block *block_of_payload(void *payload) {
    return (struct block *)payload - 1;
}

/* The block of a payload that was passed to free or realloc. */
static inline struct block *used_block_of(void *payload) {
    INVARIANT(!block_is_free(block_of_payload(payload)), "only a used block is freed or resized");
    return block_of_payload(payload);
}

/* What malloc returns for a block, or for the lack of one. */
static inline void *payload_or_null(const struct block *block) {
    return block == NULL ? NULL : block_payload(block);
}

/* "Following" and "preceding" are neighbours in memory; "next" and "prev" are list links. */
static inline struct block *block_following(const struct block *block) {
    return block_at(block, block_size(block));
}

static inline tag_t *footer_before(const struct block *block) {
    return (tag_t *)block - 1;
}

static inline tag_t *block_footer(const struct block *block) {
    return footer_before(block_following(block));
}

/* Valid only when the preceding block has a footer. */
static inline struct block *block_preceding(const struct block *block) {
    const size_t size = tag_block_size(*footer_before(block));
    struct block *preceding = (struct block *)((const char *)block - size);
    INVARIANT(size == 0 || block_size(preceding) == size, "a footer repeats its header's size");
    return preceding;
}

/*
 * For a check. Returns NULL if it is safe to step over the block by its size, in a row of blocks
 * that stops at `end`. Otherwise it says what is wrong.
 */
static inline const char *check_size(const struct block *block, size_t min_size, const void *end) {
    const size_t size = block_size(block);
    if (size < min_size) {
        return "a block is smaller than the minimum";
    }
    if (size % ALIGNMENT != 0) {
        return "a block's size is not a multiple of 16";
    }
    return size <= bytes_between(block, end) ? NULL : "a block runs past the end of the heap";
}

#endif
