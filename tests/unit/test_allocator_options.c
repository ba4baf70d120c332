/* What each option of explicit and bins changes. */
#include "allocator_scene.h"

/* ---- explicit */

static void an_explicit_list_with_8_byte_tags_has_a_minimum_block_of_32(void **state) {
    subject_start(*state);
    char *smallest = subject_malloc(1);
    assert_block(smallest, 32, HEAPMARK_BLOCK_USED);
    take(32);
    subject->free(smallest);
    assert_block(smallest, 32, HEAPMARK_BLOCK_FREE);
}

static void a_footer_costs_a_used_block_8_bytes(void **state) {
    (void)state;
    subject_start("explicit:footers=all");
    assert_block(subject_malloc(16), 32, HEAPMARK_BLOCK_USED);
    assert_block(subject_malloc(17), 48, HEAPMARK_BLOCK_USED);
    subject_start("explicit:footers=free");
    assert_block(subject_malloc(24), 32, HEAPMARK_BLOCK_USED);
}

static void deferred_coalescing_waits_until_nothing_fits(void **state) {
    char *row[6];
    subject_start(*state);
    for (size_t i = 0; i < 6; i++) {
        row[i] = take(64);
    }
    const size_t full = fake_host_footprint();
    subject->free(row[1]);
    subject->free(row[0]);
    subject->free(row[2]);
    subject->free(row[4]);
    subject->free(row[5]);
    subject->free(take(64));
    assert_int_equal(subject_walk().free_count, 5);
    assert_ptr_equal(take(192), row[0]);
    assert_block(row[4], 128, HEAPMARK_BLOCK_FREE);
    assert_int_equal(fake_host_footprint(), full);
}

static void realloc_absorbs_a_run_of_unmerged_blocks(void **state) {
    (void)state;
    subject_start("explicit:coalesce=deferred");
    char *payload = take(64);
    char *second = take(64);
    char *third = take(64);
    take(64);
    subject->free(second);
    subject->free(third);
    assert_ptr_equal(resize(payload, 192), payload);
}

static void a_back_split_leaves_the_front_free(void **state) {
    (void)state;
    start_with_holes("explicit:split=back", 32, 32, 32, 256);
    assert_ptr_equal(take(64), holes[3] + 192);
    assert_block(holes[3], 192, HEAPMARK_BLOCK_FREE);
    assert_block(take(176), 192, HEAPMARK_BLOCK_USED);
}

static void next_fit_stays_with_the_front_of_a_back_split(void **state) {
    (void)state;
    start_with_holes("explicit:split=back,order=address,fit=next", 64, 256, 64, 64);
    assert_ptr_equal(take(128), holes[1] + 128);
    assert_ptr_equal(take(64), holes[1] + 64);
}

static void min_split_leaves_no_slivers(void **state) {
    start_with_holes(*state, 32, 32, 32, 256);
    assert_block(take(144), 256, HEAPMARK_BLOCK_USED);
    assert_block(resize(holes[3], 144), 256, HEAPMARK_BLOCK_USED);
    assert_block(resize(holes[3], 128), 128, HEAPMARK_BLOCK_USED);
    subject->free(holes[3]);
    assert_block(take(128), 128, HEAPMARK_BLOCK_USED);
    assert_int_equal(subject_walk().largest_free, 128);
}

/* ---- bins */

static void bins_maps_nothing_by_default(void **state) {
    (void)state;
    subject_start("bins");
    subject_malloc((size_t)1 << 30);
    assert_int_equal(fake_host_usage().map_calls, 0);
}

static void a_request_at_the_threshold_gets_a_mapping(void **state) {
    subject_start(*state);
    subject_malloc(131071);
    assert_int_equal(fake_host_usage().map_calls, 0);
    const size_t before = fake_host_footprint();
    char *mapped = subject_malloc(131072);
    assert_int_equal(fake_host_usage().mapped_bytes, 131072 + subject_host->page_size);
    assert_int_equal(subject_walk().used_count, 2);
    subject->free(mapped);
    assert_int_equal(fake_host_footprint(), before);
}

static void realloc_crosses_the_threshold_only_when_it_moves(void **state) {
    subject_start(*state);
    char *payload = take(64);
    assert_ptr_equal(resize(payload, 200000), payload);
    take(32);
    assert_int_equal(fake_host_usage().mapped_bytes, 0);
    payload = resize(payload, 300000);
    assert_true(fake_host_usage().mapped_bytes >= 300000);
    assert_ptr_equal(resize(payload, 64), payload);
    assert_int_equal(fake_host_usage().mapped_bytes, subject_host->page_size);
    assert_ptr_not_equal(resize(payload, 100000), payload);
    assert_int_equal(fake_host_usage().mapped_bytes, 0);
}

static void a_refused_mapping_falls_back_to_the_heap(void **state) {
    subject_start(*state);
    char *lower = take(100000);
    subject->free(take(100000));
    subject->free(lower);
    fake_host_set_limit(fake_host_footprint());
    assert_ptr_equal(take(200000), lower);
}

static void bins_checks_its_mappings(void **state) {
    subject_start(*state);
    char *payload = take(200000);
    assert_caught(payload - 8, 0, "a mapping's header was overwritten", payload - 32);
}

#define GNU_BINS "bins:mmap_threshold=131072"

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_ON(an_explicit_list_with_8_byte_tags_has_a_minimum_block_of_32, "explicit"),
        TEST_ON(an_explicit_list_with_8_byte_tags_has_a_minimum_block_of_32,
                "explicit:footers=all"),
        cmocka_unit_test(a_footer_costs_a_used_block_8_bytes),
        TEST_ON(deferred_coalescing_waits_until_nothing_fits, "explicit:coalesce=deferred"),
        TEST_ON(deferred_coalescing_waits_until_nothing_fits,
                "explicit:coalesce=deferred,order=address,fit=next,footers=all"),
        cmocka_unit_test(realloc_absorbs_a_run_of_unmerged_blocks),
        cmocka_unit_test(a_back_split_leaves_the_front_free),
        cmocka_unit_test(next_fit_stays_with_the_front_of_a_back_split),
        TEST_ON(min_split_leaves_no_slivers, "explicit:min_split=128"),
        TEST_ON(min_split_leaves_no_slivers, "explicit:min_split=113,split=back"),
        cmocka_unit_test(bins_maps_nothing_by_default),
        TEST_ON(a_request_at_the_threshold_gets_a_mapping, GNU_BINS),
        TEST_ON(realloc_crosses_the_threshold_only_when_it_moves, GNU_BINS),
        TEST_ON(a_refused_mapping_falls_back_to_the_heap, GNU_BINS),
        TEST_ON(bins_checks_its_mappings, GNU_BINS),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
