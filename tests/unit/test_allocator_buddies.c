/* The two buddy systems: worked values, growth, realloc, and every complaint of their check. */
#include <string.h>

#include "allocator_scene.h"
#include "common/free_list.h"
#include "common/hash.h"

static const size_t BINARY_UNIT = 32;
static const size_t FIBONACCI_UNIT = 16;

/* The lowest bits of a header's two fields. */
static const uint64_t ONE_ORDER = UINT64_C(1) << 52;
static const uint64_t ONE_CEILING = UINT64_C(1) << 58;

static size_t gap;
static size_t table_bytes;

/* ---- Helpers */

static void start(const char *name) {
    subject_start(name);
    gap = strcmp(name, "fibonacci") == 0 ? 1 : 0;
    table_bytes = fake_host_footprint();
}

static size_t size_of(size_t order) {
    size_t size = 32;
    size_t before = 16;
    for (size_t i = 0; i < order; i++) {
        const size_t sum = size + (gap == 0 ? size : before);
        before = size;
        size = sum;
    }
    return size;
}

static size_t grown_bytes(void) {
    return fake_host_footprint() - table_bytes;
}

/* The payload of the block at `offset`. */
static char *at(size_t offset) {
    return fake_host_usage().heap + table_bytes + offset;
}

/* ---- Worked values */

/* Frees the blocks at two offsets, in units, in a row of equal ones. Tells whether they merge. */
static bool merge_in_a_row(size_t order, size_t first, size_t second) {
    start("buddy");
    const size_t size = BINARY_UNIT << order;
    for (size_t offset = 0; offset < 128 * BINARY_UNIT; offset += size) {
        assert_ptr_equal(take(size), at(offset));
    }
    subject->free(at(first * BINARY_UNIT));
    subject->free(at(second * BINARY_UNIT));
    subject_assert_sound();
    return subject_walk().largest_free == 2 * size;
}

static void the_buddy_of_12_at_order_2_is_8(void **state) {
    (void)state;
    assert_true(merge_in_a_row(2, 12, 8));
    assert_true(merge_in_a_row(2, 8, 12));
    assert_false(merge_in_a_row(2, 12, 16));
}

static void the_buddy_of_80_at_order_3_is_88(void **state) {
    (void)state;
    assert_true(merge_in_a_row(3, 80, 88));
    assert_true(merge_in_a_row(3, 88, 80));
    assert_false(merge_in_a_row(3, 80, 72));
}

static void taking_2_from_34_leaves_3_8_and_21(void **state) {
    (void)state;
    const size_t unit = FIBONACCI_UNIT;
    start("fibonacci");
    subject->free(take(34 * unit));
    char *payload = take(2 * unit);
    assert_block(at(0), 21 * unit, HEAPMARK_BLOCK_FREE);
    assert_block(at(21 * unit), 8 * unit, HEAPMARK_BLOCK_FREE);
    assert_block(at(29 * unit), 3 * unit, HEAPMARK_BLOCK_FREE);
    assert_block(at(32 * unit), 2 * unit, HEAPMARK_BLOCK_USED);
    subject->free(payload);
    assert_block(at(0), 34 * unit, HEAPMARK_BLOCK_FREE);
}

/* ---- Sizes and growth */

static void requests_round_up_to_the_series(void **state) {
    start(*state);
    for (size_t order = 1; size_of(order + 1) < (size_t)100 << 30; order++) {
        char *payload = subject_malloc(size_of(order) - TAG_SIZE);
        assert_block(payload, size_of(order), HEAPMARK_BLOCK_USED);
        subject->free(payload);
        payload = subject_malloc(size_of(order) - TAG_SIZE + 1);
        assert_block(payload, size_of(order + 1), HEAPMARK_BLOCK_USED);
        subject->free(payload);
        assert_int_equal(grown_bytes(), size_of(order + 1));
    }
}

static void the_largest_orders_are_refused(void **state) {
    start(*state);
    char *payloads[] = {take(32), take(32), take(4096)};
    for (uint32_t bit = 40; bit < 64; bit++) {
        assert_null(subject->malloc((size_t)1 << bit));
        for (size_t i = 0; i < sizeof payloads / sizeof payloads[0]; i++) {
            assert_null(subject->realloc(payloads[i], (size_t)1 << bit));
        }
    }
    subject_assert_sound();
}

struct node {
    size_t offset;
    size_t order;
};

static bool is_unused(const struct walk *walk, struct node node) {
    const char *first = at(node.offset) - TAG_SIZE;
    for (const struct walked_block *block = walk->blocks; block < walk->blocks + walk->count;
         block++) {
        if (block->state == HEAPMARK_BLOCK_USED && block->start < first + size_of(node.order) &&
            first < block->start + block->bytes) {
            return false;
        }
    }
    return true;
}

/* Searches the whole tree from the left for the first place that could hold `wanted`. */
static size_t least_end(size_t wanted) {
    const struct walk walk = subject_walk();
    struct node stack[64] = {{0, 30}};
    for (size_t depth = 1; depth > 0;) {
        const struct node node = stack[--depth];
        if (node.order > wanted && node.order > gap) {
            const size_t left = node.order - 1;
            stack[depth++] = (struct node){node.offset + size_of(left), left - gap};
            stack[depth++] = (struct node){node.offset, left};
        } else if (node.order >= wanted && is_unused(&walk, node)) {
            return node.offset + size_of(node.order);
        }
    }
    return SIZE_MAX;
}

static void the_heap_grows_by_no_more_than_it_must(void **state) {
    for (uint64_t seed = 0; seed < 100; seed++) {
        start(*state);
        assert_int_equal(subject_walk().free_count, 0);
        char *live[12] = {NULL};
        for (uint64_t step = 0; step < 40; step++) {
            const uint64_t random = hash_word(seed * 40 + step) >> 16;
            const size_t order = random % 7;
            char **slot = &live[random / 7 % 12];
            subject->free(*slot);
            const size_t before = grown_bytes();
            const size_t needed = least_end(order);
            *slot = take(size_of(order));
            assert_int_equal(grown_bytes(), needed > before ? needed : before);
            subject_assert_sound();
        }
    }
}

static void a_refusal_changes_nothing(void **state) {
    start(*state);
    char *first = take(size_of(1));
    fake_host_set_limit(fake_host_footprint() + size_of(4) - size_of(1));
    assert_null(subject->malloc(size_of(4) - TAG_SIZE));
    assert_null(resize(first, size_of(5)));
    assert_int_equal(grown_bytes(), size_of(1));
    assert_ptr_equal(resize(first, size_of(4)), first);
}

/* ---- realloc */

static void realloc_sheds_and_takes_in_right_buddies(void **state) {
    start(*state);
    char *payload = take(size_of(6));
    assert_ptr_equal(resize(payload, size_of(2)), payload);
    assert_int_equal(subject_walk().free_count, 4);
    assert_ptr_equal(resize(payload, size_of(5)), payload);
    assert_int_equal(subject_walk().free_count, 1);
    assert_ptr_equal(resize(payload, size_of(8)), payload);
    assert_block(payload, size_of(8), HEAPMARK_BLOCK_USED);
    assert_int_equal(grown_bytes(), size_of(8));
}

static void realloc_moves_a_right_buddy_and_a_blocked_left_one(void **state) {
    for (size_t side = 0; side < 2; side++) {
        start(*state);
        char *left = take(size_of(3));
        char *right = take(size_of(3 - gap));
        assert_ptr_equal(right, at(size_of(3)));
        char *payload = side == 0 ? left : right;
        assert_true(resize(payload, size_of(4)) > right);
    }
}

/* ---- The check */

/* Two buddies, both used, and then the free buddy of their parent, and a used block. */
static struct block *left_buddy;
static struct block *right_buddy;
static struct block *free_block;

static void start_scene(const char *name) {
    start(name);
    left_buddy = block_of_payload(take(size_of(2)));
    right_buddy = block_of_payload(take(size_of(2 - gap)));
    free_block = block_of_payload(take(size_of(3 - gap)));
    take(size_of(4 - gap));
    subject->free(block_payload(free_block));
    subject_assert_sound();
}

static void damaged_headers(void **state) {
    start_scene(*state);
    struct block *block = right_buddy;
    const uint64_t header = block->header;
    const size_t size = size_of(2 - gap);
    const char *wrong_size = "a block's size is not that of its order";
    assert_caught(block, header - size, "a block is smaller than the minimum", block);
    assert_caught(block, header + 4096, "a block runs past the end of the heap", block);
    assert_caught(block, header + 16, wrong_size, block);
    assert_caught(block, header + ONE_ORDER, wrong_size, block);
    assert_caught(block, header + ONE_CEILING, "a block's ceiling is not that of its place", block);
    assert_caught(block, header + ONE_ORDER - size + size_of(3 - gap),
                  "a block starts where none of its order can", block);

    left_buddy->header &= ~TAG_USED;
    right_buddy->header &= ~TAG_USED;
    assert_complaint("two free buddies were not merged", right_buddy);
}

static void a_left_buddy_of_2_units_cannot_be(void **state) {
    (void)state;
    start("fibonacci");
    struct block *block = block_of_payload(take(32));
    assert_caught(block, block->header - ONE_ORDER - FIBONACCI_UNIT,
                  "a block starts where none of its order can", block);
}

static void damaged_end_and_lists(void **state) {
    start_scene(*state);
    uint64_t *table = (uint64_t *)fake_host_usage().heap;
    uint64_t *list = &table[1 + 3 - gap];
    assert_caught(table, 0, "the bitmap of occupied classes disagrees with a list", list);
    assert_caught(&block_links(free_block)->next, (uintptr_t)left_buddy,
                  "a used block is on a free list", left_buddy);
    assert_caught(left_buddy, left_buddy->header & ~TAG_USED, "a free block is on no list", table);

    const char *no_marker = "the heap does not end with an end marker";
    struct block *end = block_of_payload(at(grown_bytes()));
    assert_caught(end, 0, no_marker, end);
    assert_caught(end, 32 | TAG_USED, no_marker, end);
    assert_true(subject_host->shrink(ALIGNMENT));
    assert_complaint(no_marker, end);
}

static void no_damage_crashes_or_traps_the_check(void **state) {
    start_scene(*state);
    assert_check_survives_damage(left_buddy, grown_bytes() + TAG_SIZE);
}

#define TEST_ON_BOTH(test) TEST_ON(test, "buddy"), TEST_ON(test, "fibonacci")

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_buddy_of_12_at_order_2_is_8),
        cmocka_unit_test(the_buddy_of_80_at_order_3_is_88),
        cmocka_unit_test(taking_2_from_34_leaves_3_8_and_21),
        TEST_ON_BOTH(requests_round_up_to_the_series),
        TEST_ON_BOTH(the_largest_orders_are_refused),
        TEST_ON_BOTH(the_heap_grows_by_no_more_than_it_must),
        TEST_ON_BOTH(a_refusal_changes_nothing),
        TEST_ON_BOTH(realloc_sheds_and_takes_in_right_buddies),
        TEST_ON_BOTH(realloc_moves_a_right_buddy_and_a_blocked_left_one),
        TEST_ON_BOTH(damaged_headers),
        cmocka_unit_test(a_left_buddy_of_2_units_cannot_be),
        TEST_ON_BOTH(damaged_end_and_lists),
        TEST_ON_BOTH(no_damage_crashes_or_traps_the_check),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
