/* The hybrid allocator: when it opens slabs, what it gives back, realloc, and its check. */
#include <fcntl.h>
#include <link.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* First, because it has a parameter with the name of one of the scene's functions. */
#include "hybrid/supply.h"

#include "allocator_scene.h"

enum {
    MANY = 8192,
};

static char *payloads[MANY];

/* ---- Helpers */

static int start(void **state) {
    (void)state;
    subject_start("hybrid");
    return 0;
}

/* Slots are aligned, and tagged blocks start 8 bytes short of it. */
static bool is_slot(const char *payload) {
    subject_assert_sound();
    const struct walk walk = subject_walk();
    return walked_block_at(&walk, payload)->start == payload;
}

static void take_many(size_t count, size_t bytes) {
    for (size_t i = 0; i < count; i++) {
        payloads[i] = subject_malloc(bytes);
    }
}

static void free_every(size_t step, size_t count) {
    for (size_t i = 0; i < count; i += step) {
        subject->free(payloads[i]);
    }
    subject_assert_sound();
}

/* Allocates until a slab is opened, and returns its first slot. */
static char *first_slot_of(size_t bytes) {
    for (size_t i = 0;; i++) {
        REQUIRE(i < 1000);
        char *payload = subject_malloc(bytes);
        if (is_slot(payload)) {
            return payload;
        }
    }
}

/* ---- Globals */

static size_t writable_bytes(const char *file, const ElfW(Shdr) * sections,
                             const ElfW(Shdr) * symbol_table) {
    const ElfW(Sym) *symbols = (const void *)(file + symbol_table->sh_offset);
    const char *names = file + sections[symbol_table->sh_link].sh_offset;
    size_t bytes = 0;
    for (size_t i = 0; i < symbol_table->sh_size / sizeof *symbols; i++) {
        const ElfW(Sym) *symbol = &symbols[i];
        if (symbol->st_shndx < SHN_LORESERVE &&
            (sections[symbol->st_shndx].sh_flags & SHF_WRITE) != 0 &&
            strcmp(names + symbol->st_name, "heapmark_plugin") != 0) {
            bytes += symbol->st_size;
        }
    }
    return bytes;
}

static void globals_take_at_most_128_bytes(void **state) {
    (void)state;
    const int fd = open(subject_path("hybrid"), O_RDONLY);
    struct stat status;
    REQUIRE(fd >= 0 && fstat(fd, &status) == 0);
    char *file = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
    REQUIRE(file != MAP_FAILED);
    const ElfW(Ehdr) *header = (const void *)file;
    const ElfW(Shdr) *sections = (const void *)(file + header->e_shoff);
    size_t bytes = 0;
    for (size_t i = 0; i < header->e_shnum; i++) {
        if (sections[i].sh_type == SHT_SYMTAB) {
            bytes += writable_bytes(file, sections, &sections[i]);
        }
    }
    assert_in_range(bytes, 1, 128);
    munmap(file, (size_t)status.st_size);
    close(fd);
}

/* ---- Slabs */

static void a_rare_size_gets_just_a_tagged_block(void **state) {
    (void)state;
    const size_t empty = fake_host_footprint();
    assert_true(empty < 640);
    assert_block(subject_malloc(24), 32, HEAPMARK_BLOCK_USED);
    assert_block(subject_malloc(32), 48, HEAPMARK_BLOCK_USED);
    assert_block(subject_malloc(5000), 5008, HEAPMARK_BLOCK_USED);
    assert_int_equal(fake_host_footprint(), empty + 32 + 48 + 5008);
}

static void every_popular_size_sheds_its_headers(void **state) {
    for (size_t bytes = ALIGNMENT; bytes <= MAX_SLOT_SIZE; bytes += ALIGNMENT) {
        start(state);
        take_many(MANY, bytes);
        assert_true(is_slot(payloads[MANY - 1]));
        assert_true(fake_host_footprint() < MANY * bytes * 108 / 100);
    }
}

static void slabs_keep_small_blocks_from_splintering_the_heap(void **state) {
    (void)state;
    for (size_t i = 0; i < MANY; i++) {
        subject_malloc(40);
        payloads[i] = subject_malloc(300);
    }
    free_every(1, MANY);
    const size_t before = fake_host_footprint();
    take_many(MANY / 4, 1000);
    assert_true(fake_host_footprint() - before <= before / PATIENCE_SHARE + before / GROWTH_SHARE);
}

static void slabs_cache_and_map_all_give_way_to_a_large_block(void **state) {
    (void)state;
    const size_t empty = fake_host_footprint();
    take_many(MANY, 48);
    free_every(1, MANY);
    const size_t before = fake_host_footprint();
    subject_malloc(before - empty - TAG_SIZE);
    assert_int_equal(fake_host_footprint(), before);
    subject_assert_sound();
}

static void the_map_moves_aside_for_a_large_block(void **state) {
    (void)state;
    first_slot_of(16); /* a survivor at the bottom, which keeps the map alive */
    take_many(MANY, 240);
    free_every(1, MANY);
    const size_t before = fake_host_footprint();
    subject_malloc(before * 98 / 100);
    assert_int_equal(fake_host_footprint(), before);
    subject_assert_sound();
}

static void many_holes_are_filled_before_the_heap_grows(void **state) {
    (void)state;
    first_slot_of(32);
    take_many(1000, 400);
    free_every(2, 1000);
    const size_t before = fake_host_footprint();
    take_many(3000, 32);
    /* The map caught up, and the class got its trifle of slabs. */
    assert_true(fake_host_footprint() - before < before / 200 + before / TRIFLE_SHARE);
}

static void a_huge_block_is_not_worth_mapping(void **state) {
    (void)state;
    const size_t bytes = (size_t)36 << 30;
    first_slot_of(16);
    subject_malloc(bytes);
    take_many(MANY, 16);
    assert_true(fake_host_footprint() - bytes < (size_t)MANY * 40);
    subject_assert_sound();
}

static void a_refused_slab_or_map_leaves_tagged_blocks(void **state) {
    for (size_t room = 0; room < 12000; room += 80) {
        start(state);
        const size_t limit = fake_host_footprint() + room;
        fake_host_set_limit(limit);
        while (subject->malloc(32) != NULL) {
        }
        subject_assert_sound();
        assert_true(limit - fake_host_footprint() < 48 && subject_walk().largest_free < 48);
    }
}

/* Every class, with survivors at every distance from the tile boundaries. */
static void trimming_frees_the_space_between_survivors(void **state) {
    for (size_t bytes = ALIGNMENT; bytes <= MAX_SLOT_SIZE; bytes += ALIGNMENT) {
        start(state);
        take_many(MANY, bytes);
        const size_t step = 3000 / bytes;
        for (size_t i = 0; i < MANY; i++) {
            memset(payloads[i], 7, bytes);
            if (i % step != 0) {
                subject->free(payloads[i]);
            }
        }
        const size_t before = fake_host_footprint();
        for (size_t taken = 0; taken < MANY * bytes / 2; taken += 400) {
            memset(subject_malloc(400), 9, 400);
        }
        assert_true(fake_host_footprint() - before < before / 100);
        subject_assert_sound();
        for (size_t i = 0; i < MANY; i += step) {
            assert_true(payloads[i][0] == 7 && payloads[i][bytes - 1] == 7);
        }
        free_every(step, MANY);
    }
}

static void no_slab_is_opened_above_a_buffer_while_holes_are_left(void **state) {
    (void)state;
    take_many(MANY, 32); /* enough demand to earn a map of the whole heap */
    for (size_t i = 0; i < 100; i++) {
        payloads[i] = subject_malloc(400);
        subject_malloc(2000);
    }
    free_every(1, 100);
    char *buffer = subject->realloc(subject_malloc(2 << 20), 4 << 20);
    take_many(600, 32);
    assert_ptr_equal(subject->realloc(buffer, 8 << 20), buffer);
}

/* ---- The cache */

static void a_busy_size_with_few_blocks_gets_no_slab(void **state) {
    (void)state;
    for (size_t i = 0; i < 1000; i++) {
        subject->free(subject_malloc(32));
        subject->free(subject_malloc(2000));
    }
    assert_false(is_slot(subject_malloc(32)));
}

static void cached_blocks_merge_before_a_large_request_splits_a_hole(void **state) {
    (void)state;
    first_slot_of(32);
    char *hole = take(40000);
    take(4096);
    take_many(8, 1000);
    take(4096);
    subject->free(hole);
    free_every(1, 8);
    assert_ptr_equal(subject_malloc(8000), payloads[0]);
}

static void the_cache_is_flushed_before_a_request_is_refused(void **state) {
    (void)state;
    take_many(MANY, 1000);
    fake_host_set_limit(fake_host_footprint());
    while (subject->malloc(500) != NULL) {
    }
    subject->free(payloads[MANY / 2]);
    assert_ptr_equal(subject->malloc(500), payloads[MANY / 2]);
}

/* ---- Fit and realloc */

static void the_closest_hole_is_taken_and_the_top_last(void **state) {
    (void)state;
    start_with_holes("hybrid", 1200, 1072, 1040, 1136);
    subject->free(take(1056 + 1200));
    assert_ptr_equal(take(1056), holes[1]);
    assert_ptr_equal(take(1136), holes[3]);
    assert_ptr_equal(take(512), holes[2]);
}

static void realloc_uses_the_top_and_both_neighbours(void **state) {
    (void)state;
    char *low = take(1024);
    char *block = take(1024);
    assert_ptr_equal(resize(block, 4096), block);
    take(512);
    assert_ptr_equal(resize(block, 1024), block);
    assert_block(block + 1024, 3072, HEAPMARK_BLOCK_FREE);
    subject->free(low);
    memset(block, 7, 1000);
    assert_ptr_equal(resize(block, 5120), low);
    assert_true(low[0] == 7 && low[999] == 7);
}

static void a_slot_moves_only_to_another_class(void **state) {
    (void)state;
    char *slot = first_slot_of(48);
    assert_ptr_equal(subject->realloc(slot, 33), slot);
    fake_host_set_limit(fake_host_footprint());
    while (subject->malloc(1) != NULL) {
    }
    assert_null(subject->realloc(slot, 49));
    assert_ptr_equal(subject->realloc(slot, 1), slot);
    fake_host_set_limit(SIZE_MAX);
    assert_ptr_not_equal(subject->realloc(slot, 1), slot);
}

static void a_slot_keeps_its_bytes_and_its_neighbours_at_any_new_size(void **state) {
    for (size_t bytes = 1; bytes <= 300; bytes++) {
        start(state);
        char *slot = first_slot_of(64);
        for (char i = 0; i < 64; i++) {
            slot[(size_t)i] = i;
        }
        const char *moved = subject->realloc(slot, bytes);
        for (size_t i = 0; i < least(bytes, 64); i++) {
            assert_int_equal(moved[i], i);
        }
        subject_assert_sound();
    }
}

static void buffers_that_grow_in_turn_are_copied_a_linear_amount(void **state) {
    (void)state;
    const size_t count = 5;
    const size_t final_bytes = 200000;
    size_t copied = 0;
    take_many(count, 1);
    for (size_t bytes = 20; bytes <= final_bytes; bytes += 20) {
        for (size_t i = 0; i < count; i++) {
            char *grown = subject->realloc(payloads[i], bytes);
            copied += grown != payloads[i] ? bytes : 0;
            payloads[i] = grown;
        }
    }
    assert_true(copied < 10 * count * final_bytes);
    assert_true(fake_host_footprint() < 2 * count * final_bytes);
}

/* ---- The check */

enum {
    CLASS = 4,
    SLOT_SIZE = CLASS * ALIGNMENT,
    UNCACHED_SIZE = MAX_CACHED_BYTES + TAG_SIZE + ALIGNMENT,
};

/*
 * A slab whose first slot is used, second on its chain, third cached, and others lent; a hole; a
 * used block; a free top.
 */
static struct {
    struct table *table;
    struct depot *depot;
    struct block *first;
    struct block *slab;
    struct spare *cached;
    struct block *hole;
    struct block *used;
    struct block *top;
    uint8_t *map;
} scene;

/* The depot and the map are the only overhead that is a whole block, and the depot is larger. */
static void *find_own_block(bool is_depot) {
    const struct walk walk = subject_walk();
    for (size_t i = 1;; i++) {
        REQUIRE(i < walk.count);
        const struct walked_block *block = &walk.blocks[i];
        if (block->state == HEAPMARK_BLOCK_OVERHEAD && block->bytes % ALIGNMENT == 0 &&
            (block->bytes > sizeof(struct depot)) == is_depot) {
            return block_payload(block_at(block->start, 0));
        }
    }
}

static int start_scene(void **state) {
    start(state);
    scene.table = (struct table *)fake_host_usage().heap;
    scene.first = block_of_payload(take(32));
    scene.slab = block_at(first_slot_of(SLOT_SIZE) - FIRST_SLOT, 0);
    char *returned = subject_malloc(SLOT_SIZE);
    scene.cached = (struct spare *)subject_malloc(SLOT_SIZE);
    subject->free(returned); /* the next request flushes it */
    scene.hole = block_of_payload(take(UNCACHED_SIZE));
    scene.used = block_of_payload(take(UNCACHED_SIZE));
    scene.top = block_of_payload(take(UNCACHED_SIZE));
    subject->free(block_payload(scene.hole));
    subject->free(block_payload(scene.top));
    subject->free(scene.cached);
    scene.map = find_own_block(false);
    scene.depot = find_own_block(true);
    return 0;
}

static uint8_t *entry_for(const struct block *block) {
    return &scene.map[bytes_between(scene.first, block) / TILE_BYTES];
}

/* Like assert_caught, for a field that is narrower than a word. */
static void assert_field_caught(void *field, const void *value, size_t bytes, const char *expected,
                                const void *where) {
    uint64_t saved = 0;
    memcpy(&saved, field, bytes);
    memcpy(field, value, bytes);
    assert_complaint(expected, where);
    memcpy(field, &saved, bytes);
    subject_assert_sound();
}

#define ASSERT_SET_CAUGHT(field, value, expected, where)                                           \
    assert_field_caught(&(field), &(__typeof__(field)){value}, sizeof(field), expected, where)

static void damaged_bins(void **state) {
    (void)state;
    struct bins *table = &scene.table->bins;
    const char *bad_summary = "the bitmap or the byte count of the bins disagrees with their lists";
    assert_caught(&table->occupied, 0, bad_summary, table);
    assert_caught(&table->bytes, 0, bad_summary, table);
    assert_caught(&table->lists[bin_of(UNCACHED_SIZE)], 0, "a free block is on no list", table);
    assert_caught(&table->lists[LAST_BIN], (uintptr_t)scene.hole,
                  "a free block is on the list of another size class", scene.hole);
    assert_caught(&block_links(scene.top)->prev, 0, "the free block at the top has lost its mark",
                  scene.top);
    assert_caught(scene.used, 0, "a block is smaller than the minimum", scene.used);
}

static void damaged_slabs(void **state) {
    (void)state;
    struct block *slab = scene.slab;
    struct stock *stock = stock_of(slab);
    const char *no_slot = "a slab's chain leads where no slot starts";
    ASSERT_SET_CAUGHT(stock->first_free, 8, no_slot, slab);
    ASSERT_SET_CAUGHT(stock->first_free, FIRST_SLOT + 16, no_slot, slab);
    ASSERT_SET_CAUGHT(stock->first_free, FIRST_SLOT + 100 * SLOT_SIZE, no_slot, slab);
    struct spare *chain = chain_of(slab);
    assert_caught(&chain->next, (uintptr_t)chain, "a slot is on a chain twice", slab);
    const char *bad_length = "a chain's length disagrees with its slots";
    assert_caught(&chain->length, 2, bad_length, slab);
    ASSERT_SET_CAUGHT(stock->free_count, 2, bad_length, slab);
    ASSERT_SET_CAUGHT(stock->first_free, 0, bad_length, slab);
    const char *bad_stock = "a slab's stock does not fit its size";
    ASSERT_SET_CAUGHT(stock->slot_count, 100, bad_stock, slab);
    ASSERT_SET_CAUGHT(stock->first_slot, FIRST_SLOT + 8, bad_stock, slab);

    chain = NULL;
    for (size_t i = 0; i < stock->slot_count; i++) {
        struct spare *slot = slot_at(slab, FIRST_SLOT + i * SLOT_SIZE);
        *slot = (struct spare){.next = chain, .length = i + 1};
        chain = slot;
    }
    stock->first_free = (uint16_t)bytes_between(slab, chain);
    stock->free_count = stock->slot_count;
    assert_complaint("an empty slab was not returned to the heap", slab);
}

static void damaged_shelves(void **state) {
    (void)state;
    struct shelf *shelf = &scene.depot->shelves[CLASS - 1];
    const char *bad_list = "a shelf does not list just the open slabs of its class";
    assert_caught(&shelf->open, 8, "a shelf's link points where no slab can be", shelf);
    assert_caught(&block_links(scene.slab)->next, (uintptr_t)scene.slab,
                  "a slab's prev link does not lead back", scene.slab);
    assert_caught(&shelf->open, 0, bad_list, shelf);
    assert_caught(&shelf[1].open, (uintptr_t)scene.slab, bad_list, &shelf[1]);
    assert_caught(&shelf->tiles, 0, "a shelf's count of tiles is wrong", shelf);
}

static void damaged_map(void **state) {
    (void)state;
    ASSERT_SET_CAUGHT(*entry_for(scene.hole), map_entry(CLASS, 0),
                      "the map calls a block a slab that cannot be one", scene.hole);
    ASSERT_SET_CAUGHT(entry_for(scene.slab)[1], 0, "the map is wrong about a tile of a slab",
                      scene.slab);
    ASSERT_SET_CAUGHT(entry_for(scene.used)[1], map_entry(CLASS, 0),
                      "the map disagrees with the slabs", scene.map);
}

/* The block before it swallows it. */
static void assert_loss_caught(void *payload, const char *expected) {
    struct block *block = scene.first;
    while (block_payload(block_following(block)) != payload) {
        block = block_following(block);
    }
    assert_caught(block, block->header + block_size(block_following(block)), expected, payload);
}

static void a_lost_map_or_depot(void **state) {
    (void)state;
    assert_loss_caught(scene.map, "the map does not lie in a used block of its own");
    assert_loss_caught(scene.depot, "the depot does not lie in a used block of its own");
}

static void damaged_cache(void **state) {
    (void)state;
    struct stacks *stacks = &scene.depot->stacks;
    struct spare *loan = scene.cached->next;
    assert_caught(scene.cached, 16, "a cache link points where no payload can be", scene.cached);
    assert_caught(&stacks->tops[0], (uintptr_t)scene.cached,
                  "a payload is on the stack of another size", scene.cached);
    assert_caught(&stacks->tops[CLASS - 1], (uintptr_t)loan,
                  "the cache does not hold just the payloads that were freed", stacks);
    assert_caught(&loan->length, 100, "a chain's length disagrees with its slots", loan);
    assert_caught(&loan->next, (uintptr_t)chain_of(scene.slab), "a slot is on a chain twice", loan);

    struct spare *used = block_payload(scene.first);
    struct spare **stack = &stacks->tops[MAX_SLOT_CLASS];
    *used = (struct spare){0};
    assert_caught(stack, (uintptr_t)used, "a cached block has lost its mark", used);
    stack_push(stack, used);
    assert_complaint("the cache's bitmap leaves out a stack", stacks);
    stack_pop(stack);

    subject->free(scene.cached);
    assert_complaint("a payload is in the cache twice", scene.cached);
}

static void no_damage_crashes_or_traps_the_check(void **state) {
    (void)state;
    assert_check_survives_damage(scene.first, bytes_between(scene.first, subject_host->grow(0)));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(globals_take_at_most_128_bytes),
        cmocka_unit_test_setup(a_rare_size_gets_just_a_tagged_block, start),
        cmocka_unit_test(every_popular_size_sheds_its_headers),
        cmocka_unit_test_setup(slabs_keep_small_blocks_from_splintering_the_heap, start),
        cmocka_unit_test_setup(slabs_cache_and_map_all_give_way_to_a_large_block, start),
        cmocka_unit_test_setup(the_map_moves_aside_for_a_large_block, start),
        cmocka_unit_test_setup(many_holes_are_filled_before_the_heap_grows, start),
        cmocka_unit_test_setup(a_huge_block_is_not_worth_mapping, start),
        cmocka_unit_test(a_refused_slab_or_map_leaves_tagged_blocks),
        cmocka_unit_test(trimming_frees_the_space_between_survivors),
        cmocka_unit_test_setup(no_slab_is_opened_above_a_buffer_while_holes_are_left, start),
        cmocka_unit_test_setup(a_busy_size_with_few_blocks_gets_no_slab, start),
        cmocka_unit_test_setup(cached_blocks_merge_before_a_large_request_splits_a_hole, start),
        cmocka_unit_test_setup(the_cache_is_flushed_before_a_request_is_refused, start),
        cmocka_unit_test(the_closest_hole_is_taken_and_the_top_last),
        cmocka_unit_test_setup(realloc_uses_the_top_and_both_neighbours, start),
        cmocka_unit_test_setup(a_slot_moves_only_to_another_class, start),
        cmocka_unit_test(a_slot_keeps_its_bytes_and_its_neighbours_at_any_new_size),
        cmocka_unit_test_setup(buffers_that_grow_in_turn_are_copied_a_linear_amount, start),
        cmocka_unit_test_setup(damaged_bins, start_scene),
        cmocka_unit_test_setup(damaged_slabs, start_scene),
        cmocka_unit_test_setup(damaged_shelves, start_scene),
        cmocka_unit_test_setup(damaged_map, start_scene),
        cmocka_unit_test_setup(a_lost_map_or_depot, start_scene),
        cmocka_unit_test_setup(damaged_cache, start_scene),
        cmocka_unit_test_setup(no_damage_crashes_or_traps_the_check, start_scene),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
