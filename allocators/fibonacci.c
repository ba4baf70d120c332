/*
 * Fibonacci buddies: every size is the sum of the two before it, and a block splits into those
 * two. Sizes are 1.6 times apart, not twice, so rounding wastes less than with binary buddies.
 * The price is the uneven split: many requests of one size leave behind blocks of the next smaller
 * size, which they cannot use. Also, a buddy cannot be found by flipping one bit of the offset.
 *
 *     taking 2 units from 34:   [          21          |   8   | 3 |2]
 *
 *     used   [ header | payload ........... ]
 *     free   [ header | next | prev | ..... ]
 *
 * malloc   O(log size): at most one split for each order below the block found
 * free     O(log size): at most one merge for each order
 *
 * Splitting, merging, growing and realloc are in common/buddy_system.h.
 */
#include "common/buddy_system.h"
#include "plugin.h"

/* ---- The series: 2, 3, 5, 8, ... units of 16 bytes */

/* One unit cannot hold a header and two links, so a block of 3 is never split. */
/* clang-format off */
static const uint64_t UNITS[CLASS_COUNT] = {
    2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 377, 610, 987, 1597, 2584, 4181, 6765, 10946, 17711,
    28657, 46368, 75025, 121393, 196418, 317811, 514229, 832040, 1346269, 2178309, 3524578,
    5702887, 9227465, 14930352, 24157817, 39088169, 63245986, 102334155, 165580141, 267914296,
    433494437, 701408733, 1134903170, 1836311903, 2971215073, 4807526976, 7778742049, 12586269025,
    20365011074, 32951280099, 53316291173, 86267571272, 139583862445, 225851433717, 365435296162,
    591286729879, 956722026041, 1548008755920, 2504730781961, 4052739537881, 6557470319842,
    10610209857723, 17167680177565, 27777890035288,
};
/* clang-format on */

static_assert(2 * ALIGNMENT == MIN_BLOCK_SIZE, "order 0 is the smallest block");

static inline size_t size_of_order(size_t order) {
    return (size_t)UNITS[order] * ALIGNMENT;
}

/*
 * Guesses the order from the size's logarithm, and then steps up to the right one. Sizes double
 * about every 23/16 orders, which gives a guess that is never too high and at most three too low.
 */
static inline size_t class_of(size_t size) {
    const size_t doublings = log2_rounded_up(size / MIN_BLOCK_SIZE + 1) - 1;
    const size_t guess = doublings * 23 / 16;
    size_t order = guess < LAST_CLASS ? guess : LAST_CLASS;
    while (order < LAST_CLASS && size_of_order(order) < size) {
        order++;
    }
    return order;
}

static inline size_t order_gap(void) {
    return 1;
}

/*
 * Goes down the tree towards the offset, skipping each left buddy that ends at or before it. The
 * last one skipped ends exactly there, and the order of its right buddy is the ceiling. This is
 * slow, so each header stores its block's ceiling.
 */
static inline size_t ceiling_at(size_t offset) {
    if (offset == 0) {
        return LAST_CLASS;
    }
    size_t left_order = class_of(offset);
    for (size_t rest = offset; left_order > 1 && rest != size_of_order(left_order); left_order--) {
        rest -= rest > size_of_order(left_order) ? size_of_order(left_order) : 0;
    }
    return left_order - 1;
}

static inline size_t buddy_offset(size_t offset, size_t order, bool is_left) {
    return is_left ? offset + size_of_order(order) : offset - size_of_order(order + 1);
}

/* ---- The plugin */

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "fibonacci",
    .summary = "Fibonacci buddies: a block splits into the two sizes before its own.",
    .alignment = ALIGNMENT,
    .init = buddy_init,
    .malloc = buddy_malloc,
    .free = buddy_free,
    .realloc = buddy_realloc,
    .check = buddy_check,
    .walk = heap_walk,
    .usable_size = block_usable_size,
};
