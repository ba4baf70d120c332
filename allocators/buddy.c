/*
 * Binary buddies: every size is a power of two, and a block splits into equal halves. A block
 * starts at a multiple of its size, so the offsets of two buddies differ in just one bit, and
 * free finds the one to merge with by flipping it. The price is rounding: up to half of a block.
 *
 *     in units of 32 bytes, at order 2:   [ 8 = 01000 | 12 = 01100 ]
 *
 *     used   [ header | payload ........... ]
 *     free   [ header | next | prev | ..... ]
 *
 * malloc   O(log size): one split for each order between the block found and the one wanted
 * free     O(log size): one merge for each order
 *
 * Splitting, merging, growing and realloc are in common/buddy_system.h.
 */
#include "common/buddy_system.h"
#include "plugin.h"

/* ---- The series: 1, 2, 4, 8, ... units */

enum {
    UNIT_LOG2 = 5,
};

static_assert(1 << UNIT_LOG2 == MIN_BLOCK_SIZE, "order 0 is the smallest block");

static inline size_t size_of_order(size_t order) {
    return (size_t)1 << (order + UNIT_LOG2);
}

static inline size_t class_of(size_t size) {
    return log2_rounded_up(size) - UNIT_LOG2;
}

static inline size_t order_gap(void) {
    return 0;
}

/* The largest power of two that divides the offset. */
static inline size_t ceiling_at(size_t offset) {
    return offset == 0 ? LAST_CLASS : (size_t)__builtin_ctzll(offset) - UNIT_LOG2;
}

static inline size_t buddy_offset(size_t offset, size_t order, bool is_left) {
    (void)is_left;
    return offset ^ size_of_order(order);
}

/* ---- The plugin */

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "buddy",
    .summary = "Binary buddies: blocks of a power of two, split and merged in halves.",
    .alignment = ALIGNMENT,
    .init = buddy_init,
    .malloc = buddy_malloc,
    .free = buddy_free,
    .realloc = buddy_realloc,
    .check = buddy_check,
    .walk = heap_walk,
    .usable_size = block_usable_size,
};
