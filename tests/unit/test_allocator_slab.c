/* The slab allocator: slots, runs of pages, the cost of descriptors, and its check. */
#include "allocator_scene.h"
#include "slab/page_runs.h"

static const size_t PAGE = PAGE_BYTES;

/* ---- Helpers */

static int start(void **state) {
    (void)state;
    subject_start("slab");
    return 0;
}

static struct walked_block block_holding(const char *payload) {
    subject_assert_sound();
    const struct walk walk = subject_walk();
    return *walked_block_at(&walk, payload);
}

static void assert_span(const char *first, size_t bytes, enum heapmark_block_state state) {
    const struct walked_block block = block_holding(first);
    assert_ptr_equal(block.start, first);
    assert_int_equal(block.bytes, bytes);
    assert_int_equal(block.state, state);
}

/* ---- Slots */

static void slots_fill_a_page_with_no_headers(void **state) {
    (void)state;
    const char *first = subject_malloc(16);
    for (size_t offset = 16; offset <= PAGE; offset += 16) {
        assert_ptr_equal(subject_malloc(16), first + offset);
    }
    assert_ptr_equal(subject_malloc(17), first + 2 * PAGE);
}

static void each_request_gets_the_smallest_slot_that_holds_it(void **state) {
    (void)state;
    size_t size = 0;
    for (size_t bytes = 1; bytes <= PAGE / 2; bytes++) {
        char *payload = subject_malloc(bytes);
        const size_t given = block_holding(payload).bytes;
        assert_true(bytes <= size ? given == size : given >= bytes && given <= size * 3 / 2 + 16);
        size = given;
        subject->free(payload);
    }
    assert_span(subject_malloc(PAGE / 2 + 1), PAGE, HEAPMARK_BLOCK_USED);
}

static void an_empty_slab_goes_back_unless_it_is_the_only_open_one(void **state) {
    (void)state;
    char *slots[4];
    for (size_t i = 0; i < 4; i++) {
        slots[i] = subject_malloc(PAGE / 2);
    }
    for (size_t i = 0; i < 4; i++) {
        subject->free(slots[i]);
    }
    assert_span(slots[0], PAGE / 2, HEAPMARK_BLOCK_FREE);
    assert_span(slots[2], PAGE, HEAPMARK_BLOCK_FREE);
    assert_ptr_equal(subject_malloc(16), slots[2]);
}

static void overruns_cannot_reach_the_metadata(void **state) {
    (void)state;
    char *first = subject_malloc(48);
    subject->free(subject_malloc(3 * PAGE));
    memset(first, 0xff, 4 * PAGE);
    subject_assert_sound();
}

/* ---- Runs */

static void runs_split_coalesce_and_extend_the_top(void **state) {
    (void)state;
    char *low = subject_malloc(2 * PAGE);
    char *middle = subject_malloc(3 * PAGE);
    char *high = subject_malloc(PAGE);
    subject->free(low);
    subject->free(high);
    subject->free(middle);
    assert_span(low, 6 * PAGE, HEAPMARK_BLOCK_FREE);
    assert_ptr_equal(subject_malloc(2 * PAGE), low);
    assert_span(middle, 4 * PAGE, HEAPMARK_BLOCK_FREE);
    assert_ptr_equal(subject_malloc(5 * PAGE), middle);
    assert_ptr_equal(subject_host->grow(0), low + 7 * PAGE);
}

static void realloc_stays_in_place_where_it_can(void **state) {
    (void)state;
    char *slot = subject_malloc(33);
    assert_ptr_equal(subject->realloc(slot, 48), slot);
    assert_ptr_not_equal(subject->realloc(slot, 49), slot);

    char *run = subject_malloc(2 * PAGE);
    assert_ptr_equal(subject->realloc(run, 9 * PAGE), run);
    subject_malloc(PAGE);
    assert_ptr_equal(subject->realloc(run, PAGE), run);
    assert_span(run + PAGE, 8 * PAGE, HEAPMARK_BLOCK_FREE);
    assert_ptr_equal(subject->realloc(run, 4 * PAGE), run);
    assert_span(run + 4 * PAGE, 5 * PAGE, HEAPMARK_BLOCK_FREE);
    assert_ptr_not_equal(subject->realloc(run, 10 * PAGE), run);
    assert_span(run, 9 * PAGE, HEAPMARK_BLOCK_FREE);
}

static void a_huge_block_needs_few_descriptors(void **state) {
    (void)state;
    const size_t bytes = (size_t)36 << 30;
    subject_malloc(1);
    assert_span(subject_malloc(bytes), bytes, HEAPMARK_BLOCK_USED);
    assert_true(fake_host_usage().mapped_bytes < bytes / 30000);
}

static void a_refused_descriptor_leaves_the_heap_as_it_was(void **state) {
    (void)state;
    const size_t bytes = 200 * PAGE;
    const size_t empty = fake_host_footprint();
    /* Room for the pages, and then for the directory and one of the two leaves. */
    for (size_t extra = 0; extra < 3; extra++) {
        fake_host_set_limit(empty + bytes + extra * subject_host->page_size);
        assert_null(subject->malloc(bytes));
        assert_int_equal(fake_host_usage().heap_bytes, empty);
        subject_assert_sound();
    }
    fake_host_set_limit(SIZE_MAX);
    char *run = subject_malloc(bytes);

    fake_host_set_limit(fake_host_footprint());
    assert_ptr_equal(subject->realloc(run, bytes / 2), run);
    assert_span(run, bytes, HEAPMARK_BLOCK_USED);
    subject->free(run);
    assert_null(subject->malloc(bytes / 2));
    assert_span(run, bytes, HEAPMARK_BLOCK_FREE);
}

static void the_directory_grows_when_unmap_is_refused(void **state) {
    (void)state;
    char *first = subject_malloc(1);
    fake_host_refuse_unmap();
    subject_malloc((size_t)1 << 30);
    assert_span(first, 16, HEAPMARK_BLOCK_USED);
}

/* ---- The check */

/* The first page of each run in the scene. */
enum {
    OPEN_SLAB = 0,
    FREE_RUN = 1,
    LARGE_RUN = 3,
    FULL_SLAB = 6,
    SCENE_PAGES = 7,
};

static struct run_bins *bins;
static struct run_list *open_lists;
static struct leaf **directory;
static struct run *runs;

/* A walk visits the table, then the directory. */
static void note_directory(void *context, const void *first, size_t bytes,
                           enum heapmark_block_state state) {
    (void)bytes;
    (void)state;
    size_t *visits = context;
    if (++*visits == 2) {
        directory = (struct leaf **)first;
    }
}

static int start_scene(void **state) {
    start(state);
    subject_malloc(48);
    char *freed = subject_malloc(2 * PAGE);
    subject_malloc(3 * PAGE);
    subject_malloc(PAGE / 2);
    subject_malloc(PAGE / 2);
    subject->free(freed);
    size_t visits = 0;
    subject->walk(note_directory, &visits);
    runs = directory[0]->runs;
    bins = (struct run_bins *)fake_host_usage().heap;
    open_lists = (struct run_list *)(bins + 1);
    return 0;
}

/* Like assert_caught, for a whole descriptor. */
static void assert_run_caught(size_t page, const struct run *damaged, const char *expected) {
    const struct run saved = runs[page];
    runs[page] = *damaged;
    assert_complaint(expected, &runs[page]);
    runs[page] = saved;
    subject_assert_sound();
}

static void damaged_runs(void **state) {
    (void)state;
    struct run *large = &runs[LARGE_RUN];
    const char *bad_length = "a run is empty or runs past the end of the heap";
    assert_run_caught(LARGE_RUN, &(struct run){.length = 3}, "a run is of no known kind");
    assert_caught(&large->length, 0, bad_length, large);
    assert_caught(&large->length, 5, bad_length, large);
    assert_caught(&large[2].length, 2, "a run's first and last descriptors differ", large);
    assert_run_caught(LARGE_RUN, &(struct run){.length = 3, .kind = RUN_FREE},
                      "two free runs are adjacent");
    assert_caught(directory, 8, "the directory of descriptors was overwritten", directory);

    const void *end = subject_host->grow(PAGE);
    assert_complaint("the last page does not end at the break", end);
}

static void a_length_that_leads_where_no_leaf_is(void **state) {
    (void)state;
    subject_malloc(300 * PAGE);
    struct run *run = &runs[SCENE_PAGES];
    assert_caught(&run->length, 150, "a run's first and last descriptors differ", run);
    assert_caught(&bins->lists[0], 150, "a list link names a page with no descriptor", bins->lists);
}

static void damaged_lists(void **state) {
    (void)state;
    struct run *run = &runs[FREE_RUN];
    const char *wrong_list = "a run is on the wrong list";
    assert_caught(&run->next, SCENE_PAGES, "a list link names a page with no descriptor", run);
    assert_caught(&run->next, FREE_RUN, "a run's prev link does not lead back", run);
    assert_caught(&bins->lists[0], FREE_RUN, wrong_list, run);
    assert_caught(&open_lists[0], OPEN_SLAB, wrong_list, &runs[OPEN_SLAB]);
    assert_caught(&bins->occupied, 0, "the bitmap of occupied bins disagrees with a list",
                  &bins->lists[1]);
    assert_caught(&open_lists[2], NO_PAGE, "a free block is on no list", open_lists);

    runs[LARGE_RUN + 1] =
        (struct run){.length = 2, .next = NO_PAGE, .prev = FREE_RUN, .kind = RUN_FREE};
    assert_caught(&run->next, LARGE_RUN + 1,
                  "a list holds something that is not one of the heap's blocks", bins);
}

static void damaged_slabs(void **state) {
    (void)state;
    const char *bad_shape = "a slab is not one page of a known size class";
    assert_run_caught(LARGE_RUN, &(struct run){.length = 3, .kind = RUN_SLAB}, bad_shape);
    assert_run_caught(FULL_SLAB, &(struct run){.length = 1, .kind = RUN_SLAB, .size_class = 22},
                      bad_shape);
    struct run *slab = &runs[FULL_SLAB];
    assert_caught(slab->free_slots, 2, "a slab's bitmap marks a place where no slot starts", slab);
    assert_caught(slab->free_slots, 1, "a slab's count disagrees with its bitmap", slab);
    assert_caught(&open_lists[22], 0, "the table of size classes was overwritten", open_lists);
}

static void damage_each_word(void *first, size_t bytes) {
    const void *where = NULL;
    for (tag_t *word = first; bytes_between(first, word) < bytes; word++) {
        const uint64_t saved = *word;
        for (uint64_t i = 0; i < 128; i++) {
            *word = i < 64 ? saved ^ (UINT64_C(1) << i) : i - 64;
            (void)subject->check(&where);
        }
        *word = saved;
    }
    subject_assert_sound();
}

static void no_damage_crashes_or_traps_the_check(void **state) {
    (void)state;
    damage_each_word(bins, fake_host_usage().heap_bytes - SCENE_PAGES * PAGE);
    damage_each_word(directory, directory_bytes(4));
    damage_each_word(runs, (SCENE_PAGES + 1) * sizeof *runs);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(slots_fill_a_page_with_no_headers, start),
        cmocka_unit_test_setup(each_request_gets_the_smallest_slot_that_holds_it, start),
        cmocka_unit_test_setup(an_empty_slab_goes_back_unless_it_is_the_only_open_one, start),
        cmocka_unit_test_setup(overruns_cannot_reach_the_metadata, start),
        cmocka_unit_test_setup(runs_split_coalesce_and_extend_the_top, start),
        cmocka_unit_test_setup(realloc_stays_in_place_where_it_can, start),
        cmocka_unit_test_setup(a_huge_block_needs_few_descriptors, start),
        cmocka_unit_test_setup(a_refused_descriptor_leaves_the_heap_as_it_was, start),
        cmocka_unit_test_setup(the_directory_grows_when_unmap_is_refused, start),
        cmocka_unit_test_setup(damaged_runs, start_scene),
        cmocka_unit_test_setup(a_length_that_leads_where_no_leaf_is, start_scene),
        cmocka_unit_test_setup(damaged_lists, start_scene),
        cmocka_unit_test_setup(damaged_slabs, start_scene),
        cmocka_unit_test_setup(no_damage_crashes_or_traps_the_check, start_scene),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
