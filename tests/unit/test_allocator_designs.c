/* Each allocator does what its design says: which block it picks, what it merges, what it takes. */
#include "allocator_scene.h"

/* ---- Choosing a block. A test's state, where it has one, describes the allocator. */

static void first_fit_takes_the_lowest(void **state) {
    start_with_holes(*state, 64, 256, 128, 512);
    assert_ptr_equal(take(128), holes[1]);
    assert_ptr_equal(take(64), holes[0]);
    assert_ptr_equal(take(128), holes[1] + 128);
}

static void next_fit_resumes_and_wraps_around(void **state) {
    start_with_holes(*state, 64, 256, 64, 128);
    assert_ptr_equal(take(128), holes[1]);
    assert_ptr_equal(take(64), holes[1] + 128);
    assert_ptr_equal(take(128), holes[3]);
    assert_ptr_equal(take(64), holes[0]);
    assert_ptr_equal(take(64), holes[1] + 192);
}

static void next_fit_passes_over_blocks_freed_behind_it(void **state) {
    start_with_holes(*state, 32, 32, 32, 512);
    char *behind = take(64);
    take(64);
    subject->free(behind);
    assert_ptr_equal(take(64), holes[3] + 128);
}

static void next_fit_stays_with_a_merged_block(void **state) {
    start_with_holes(*state, 64, 512, 64, 64);
    char *lower = take(128);
    char *upper = take(128);
    subject->free(lower);
    subject->free(upper);
    assert_ptr_equal(take(64), holes[1]);
}

static void best_fit_takes_the_smallest(void **state) {
    start_with_holes(*state, 512, 160, 128, 256);
    assert_ptr_equal(take(144), holes[1]);
    assert_ptr_equal(take(128), holes[2]);
    assert_ptr_equal(take(32), holes[3]);
}

static void lifo_takes_the_latest_freed(void **state) {
    start_with_holes(*state, 64, 64, 64, 64);
    assert_ptr_equal(take(64), holes[3]);
    assert_ptr_equal(take(64), holes[2]);
    subject->free(holes[3]);
    subject->free(holes[2]);
    assert_ptr_equal(take(64), holes[2]);
}

static void address_order_ignores_the_order_of_frees(void **state) {
    (void)state;
    const size_t order[HOLE_COUNT] = {2, 0, 3, 1};
    start_with_holes("explicit:order=address", 64, 64, 64, 64);
    for (size_t round = 0; round < 2; round++) {
        for (size_t i = 0; i < HOLE_COUNT; i++) {
            assert_ptr_equal(take(64), holes[i]);
        }
        for (size_t i = 0; i < HOLE_COUNT; i++) {
            subject->free(holes[order[i]]);
        }
    }
}

static void lifo_next_fit_goes_on_down_the_list(void **state) {
    (void)state;
    start_with_holes("explicit:order=lifo,fit=next", 64, 64, 128, 64);
    assert_ptr_equal(take(128), holes[2]);
    assert_ptr_equal(take(64), holes[1]);
    assert_ptr_equal(take(64), holes[0]);
    assert_ptr_equal(take(64), holes[3]);
}

static void seglist_takes_the_first_fit_of_a_class(void **state) {
    (void)state;
    start_with_holes("seglist", 400, 512, 272, 528);
    assert_ptr_equal(take(400), holes[1]);
    assert_ptr_equal(take(416), holes[3]);
}

static void seglist_has_a_class_for_each_power_of_two(void **state) {
    (void)state;
    for (size_t size = 256; size <= (size_t)1 << 35; size *= 2) {
        start_with_holes("seglist", size, size + 16, 32, 32);
        assert_ptr_equal(take(size - 16), holes[0]);
        start_with_holes("seglist", size + 16, 2 * size, 32, 32);
        assert_ptr_equal(take(size + 16), holes[1]);
    }
}

static void bins_are_exact_but_for_the_last(void **state) {
    (void)state;
    start_with_holes("bins", 1008, 1024, 1040, 1 << 20);
    assert_ptr_equal(take(1008), holes[0]);
    assert_ptr_equal(take(1008), holes[1]);
    assert_ptr_equal(take(1040), holes[3]);
}

/* ---- Boundary tags */

static void used_blocks_have_a_footer_only_in_implicit(void **state) {
    (void)state;
    subject_start("implicit");
    assert_block(subject_malloc(16), 32, HEAPMARK_BLOCK_USED);
    assert_block(subject_malloc(17), 48, HEAPMARK_BLOCK_USED);
    subject_start("explicit");
    assert_block(subject_malloc(1), 32, HEAPMARK_BLOCK_USED);
    assert_block(subject_malloc(24), 32, HEAPMARK_BLOCK_USED);
    assert_block(subject_malloc(25), 48, HEAPMARK_BLOCK_USED);
}

static void free_merges_with_either_neighbour_or_both(void **state) {
    char *row[6];
    subject_start(*state);
    for (size_t i = 0; i < 6; i++) {
        row[i] = take(64);
    }
    subject->free(row[1]);
    assert_block(row[1], 64, HEAPMARK_BLOCK_FREE);
    subject->free(row[2]);
    assert_block(row[1], 128, HEAPMARK_BLOCK_FREE);
    subject->free(row[0]);
    assert_block(row[0], 192, HEAPMARK_BLOCK_FREE);
    subject->free(row[4]);
    subject->free(row[3]);
    assert_block(row[0], 320, HEAPMARK_BLOCK_FREE);
    subject->free(row[5]);
    assert_block(row[0], 384, HEAPMARK_BLOCK_FREE);
}

static void a_split_leaves_a_whole_block_or_nothing(void **state) {
    start_with_holes(*state, 32, 32, 32, 128);
    assert_block(take(112), 128, HEAPMARK_BLOCK_USED);
    subject->free(holes[3]);
    assert_block(take(96), 96, HEAPMARK_BLOCK_USED);
    assert_block(holes[3] + 96, 32, HEAPMARK_BLOCK_FREE);
}

static void the_heap_grows_by_just_what_is_missing(void **state) {
    subject_start(*state);
    const size_t empty = fake_host_footprint();
    char *top = take(64);
    assert_int_equal(fake_host_footprint(), empty + 64);
    subject->free(top);
    assert_ptr_equal(take(80), top);
    assert_int_equal(fake_host_footprint(), empty + 80);

    const struct walk walk = subject_walk();
    size_t walked_bytes = 0;
    for (size_t i = 0; i < walk.count; i++) {
        walked_bytes += walk.blocks[i].bytes;
    }
    assert_int_equal(walked_bytes, fake_host_footprint());
}

static void realloc_shrinks_and_absorbs_in_place(void **state) {
    start_with_holes(*state, 32, 32, 32, 256);
    char *payload = take(256);
    assert_ptr_equal(resize(payload, 240), payload);
    assert_block(payload, 256, HEAPMARK_BLOCK_USED);
    assert_ptr_equal(resize(payload, 64), payload);
    assert_block(payload + 64, 192, HEAPMARK_BLOCK_FREE);
    assert_ptr_equal(resize(payload, 48), payload);
    assert_block(payload + 48, 208, HEAPMARK_BLOCK_FREE);
    assert_ptr_equal(resize(payload, 64), payload);
    assert_block(payload + 64, 192, HEAPMARK_BLOCK_FREE);
    assert_ptr_equal(resize(payload, 256), payload);
    assert_ptr_not_equal(resize(payload, 272), payload);
    assert_block(payload, 256, HEAPMARK_BLOCK_FREE);
}

static void realloc_extends_the_heap_at_the_top(void **state) {
    subject_start(*state);
    const size_t empty = fake_host_footprint();
    char *payload = take(64);
    assert_ptr_equal(resize(payload, 80), payload);
    assert_int_equal(fake_host_footprint(), empty + 80);
    subject->free(take(64));
    assert_ptr_equal(resize(payload, (size_t)36 << 30), payload);
    assert_int_equal(fake_host_footprint(), empty + ((size_t)36 << 30));
}

static void realloc_moves_when_the_heap_cannot_grow(void **state) {
    subject_start(*state);
    char *hole = take(256);
    take(32);
    char *top = take(64);
    subject->free(take(64));
    subject->free(hole);
    fake_host_set_limit(fake_host_footprint());
    assert_null(resize(top, 272));
    assert_block(top + 64, 64, HEAPMARK_BLOCK_FREE);
    assert_ptr_equal(resize(top, 256), hole);
}

/* ---- mmap-only */

static void each_block_is_one_mapping(void **state) {
    (void)state;
    subject_start("mmap-only");
    const size_t page = subject_host->page_size;
    char *small = subject_malloc(page - 32);
    assert_int_equal(fake_host_footprint(), page);
    char *large = subject_malloc(page - 31);
    assert_int_equal(fake_host_footprint(), 3 * page);
    subject->free(small);
    subject->free(large);
    assert_int_equal(fake_host_footprint(), 0);
    assert_int_equal(fake_host_usage().map_calls, 2);
    assert_int_equal(fake_host_usage().unmap_calls, 2);
}

static void a_mapping_stays_unless_it_needs_more_pages(void **state) {
    (void)state;
    subject_start("mmap-only");
    const size_t page = subject_host->page_size;
    char *payload = subject_malloc(2 * page);
    assert_ptr_equal(subject->realloc(payload, 3 * page - 32), payload);
    assert_int_equal(fake_host_usage().unmap_calls, 0);
    assert_ptr_equal(subject->realloc(payload, 1), payload);
    assert_int_equal(fake_host_footprint(), page);
    assert_ptr_not_equal(subject->realloc(payload, page), payload);
    assert_int_equal(fake_host_footprint(), 2 * page);
}

static void a_refused_unmap_does_no_harm(void **state) {
    (void)state;
    subject_start("mmap-only");
    char *payload = subject_malloc(1 << 20);
    fake_host_refuse_unmap();
    assert_ptr_equal(resize(payload, 32), payload);
    assert_int_equal(subject_walk().blocks[0].bytes, fake_host_footprint());
    subject->free(payload);
    subject_assert_sound();
    assert_int_equal(subject_walk().count, 0);
}

#define TEST_ON_TAGGED(test)                                                                       \
    TEST_ON(test, "implicit"), TEST_ON(test, "explicit"),                                          \
        TEST_ON(test, "explicit:order=address,fit=next"), TEST_ON(test, "seglist"),                \
        TEST_ON(test, "bins"), TEST_ON(test, "explicit:footers=all"), TEST_ON(test, "tree"),       \
        TEST_ON(test, "tlsf")

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_ON(first_fit_takes_the_lowest, "implicit"),
        TEST_ON(first_fit_takes_the_lowest, "explicit:order=address"),
        TEST_ON(next_fit_resumes_and_wraps_around, "implicit:fit=next"),
        TEST_ON(next_fit_resumes_and_wraps_around, "explicit:order=address,fit=next"),
        TEST_ON(next_fit_passes_over_blocks_freed_behind_it, "implicit:fit=next"),
        TEST_ON(next_fit_passes_over_blocks_freed_behind_it, "explicit:order=address,fit=next"),
        TEST_ON(next_fit_stays_with_a_merged_block, "implicit:fit=next"),
        TEST_ON(next_fit_stays_with_a_merged_block, "explicit:order=address,fit=next"),
        TEST_ON(best_fit_takes_the_smallest, "implicit:fit=best"),
        TEST_ON(best_fit_takes_the_smallest, "explicit:fit=best"),
        TEST_ON(best_fit_takes_the_smallest, "explicit:order=address,fit=best"),
        TEST_ON(best_fit_takes_the_smallest, "seglist"),
        TEST_ON(best_fit_takes_the_smallest, "bins"),
        TEST_ON(best_fit_takes_the_smallest, "tree"),
        TEST_ON(best_fit_takes_the_smallest, "tlsf"),
        TEST_ON(lifo_takes_the_latest_freed, "quick"),
        TEST_ON(lifo_takes_the_latest_freed, "tlsf"),
        TEST_ON(lifo_takes_the_latest_freed, "explicit"),
        TEST_ON(lifo_takes_the_latest_freed, "seglist"),
        TEST_ON(lifo_takes_the_latest_freed, "bins"),
        cmocka_unit_test(address_order_ignores_the_order_of_frees),
        cmocka_unit_test(lifo_next_fit_goes_on_down_the_list),
        cmocka_unit_test(seglist_takes_the_first_fit_of_a_class),
        cmocka_unit_test(seglist_has_a_class_for_each_power_of_two),
        cmocka_unit_test(bins_are_exact_but_for_the_last),
        cmocka_unit_test(used_blocks_have_a_footer_only_in_implicit),
        TEST_ON_TAGGED(free_merges_with_either_neighbour_or_both),
        TEST_ON_TAGGED(a_split_leaves_a_whole_block_or_nothing),
        TEST_ON_TAGGED(the_heap_grows_by_just_what_is_missing),
        TEST_ON_TAGGED(realloc_shrinks_and_absorbs_in_place),
        TEST_ON_TAGGED(realloc_extends_the_heap_at_the_top),
        TEST_ON_TAGGED(realloc_moves_when_the_heap_cannot_grow),
        TEST_ON(free_merges_with_either_neighbour_or_both, "list"),
        TEST_ON(the_heap_grows_by_just_what_is_missing, "list"),
        TEST_ON(the_heap_grows_by_just_what_is_missing, "quick"),
        TEST_ON(realloc_extends_the_heap_at_the_top, "list"),
        TEST_ON(realloc_extends_the_heap_at_the_top, "quick"),
        TEST_ON(realloc_moves_when_the_heap_cannot_grow, "list"),
        TEST_ON(realloc_moves_when_the_heap_cannot_grow, "quick"),
        cmocka_unit_test(each_block_is_one_mapping),
        cmocka_unit_test(a_mapping_stays_unless_it_needs_more_pages),
        cmocka_unit_test(a_refused_unmap_does_no_harm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
