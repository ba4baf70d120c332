/* The hybrid allocator's check: each kind of damage that it must find. */

/* First, because it has a parameter with the name of one of the scene's functions. */
#include "hybrid/supply.h"

#include "hybrid_subject.h"

enum {
    CLASS = 4,
    SLOT_SIZE = CLASS * ALIGNMENT,
    UNCACHED_SIZE = MAX_CACHED_BYTES + TAG_SIZE + ALIGNMENT,
};

/*
 * A slab whose first slot is used, second its anchor, third on its chain, fourth cached, fifth
 * waiting, and others lent; a hole; a used block; a free top.
 */
static struct {
    struct table *table;
    struct shelf *depot;
    struct block *first;
    struct block *slab;
    void *anchor;
    struct spare *cached;
    void *waiting;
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
            (block->bytes > depot_bytes(CLASS)) == is_depot) {
            return block_payload(block_at(block->start, 0));
        }
    }
}

static int start_scene(void **state) {
    start_hybrid(state);
    scene.table = (struct table *)fake_host_usage().heap;
    scene.first = block_of_payload(take(32));
    scene.slab = block_at(first_slot_of(SLOT_SIZE) - FIRST_SLOT, 0);
    scene.anchor = subject_malloc(SLOT_SIZE);
    char *chained = subject_malloc(SLOT_SIZE);
    scene.cached = (struct spare *)subject_malloc(SLOT_SIZE);
    scene.waiting = subject_malloc(SLOT_SIZE);
    subject->free(chained); /* the next request flushes these two, the last first */
    subject->free(scene.anchor);
    scene.hole = block_of_payload(take(UNCACHED_SIZE));
    scene.used = block_of_payload(take(UNCACHED_SIZE));
    scene.top = block_of_payload(take(UNCACHED_SIZE));
    subject->free(block_payload(scene.hole));
    subject->free(block_payload(scene.top));
    subject->free(scene.cached);
    subject->free(scene.waiting);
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
    assert_caught(&table->crumb_bytes, 16, bad_summary, table);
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
    ASSERT_SET_CAUGHT(stock->chain, 16, no_slot, slab);
    ASSERT_SET_CAUGHT(stock->chain, FIRST_SLOT + 16, no_slot, slab);
    ASSERT_SET_CAUGHT(stock->chain, FIRST_SLOT + 100 * SLOT_SIZE, no_slot, slab);
    struct spare *chain = chain_of(slab);
    assert_caught(&chain->next, (uintptr_t)chain, "a slot is on a chain twice", slab);
    ASSERT_SET_CAUGHT(stock->chain, stock->anchor, "a slot is on a chain twice", slab);
    const char *bad_length = "a chain's length disagrees with its slots";
    assert_caught(&chain->length, 2, bad_length, slab);
    ASSERT_SET_CAUGHT(stock->free_count, 3, bad_length, slab);
    ASSERT_SET_CAUGHT(stock->chain, 0, bad_length, slab);
    const char *bad_stock = "a slab's stock does not fit its size";
    ASSERT_SET_CAUGHT(stock->slot_count, 100, bad_stock, slab);
    ASSERT_SET_CAUGHT(stock->anchor, FIRST_SLOT + 8, bad_stock, slab);
    ASSERT_SET_CAUGHT(stock->anchor, FIRST_SLOT + 1000 * SLOT_SIZE, bad_stock, slab);

    chain = NULL;
    for (size_t i = 1; i < stock->slot_count; i++) {
        struct spare *slot = slot_at(slab, FIRST_SLOT + i * SLOT_SIZE);
        *slot = (struct spare){.next = chain, .length = i};
        chain = slot;
    }
    stock->chain = (uint16_t)bytes_between(slab, chain);
    stock->anchor = FIRST_SLOT;
    stock->free_count = stock->slot_count;
    assert_complaint("an empty slab was not returned to the heap", slab);
}

static void damaged_shelves(void **state) {
    (void)state;
    struct shelf *shelf = &scene.depot[CLASS - 1];
    const struct block *listing = block_of_payload(scene.anchor);
    const char *bad_list = "a shelf does not list just the open slabs of its class";
    assert_caught(&shelf->open, 8, "a shelf's link points where no anchor can be", shelf);
    assert_caught(&block_links(listing)->next, (uintptr_t)listing,
                  "an anchor's prev link does not lead back", scene.anchor);
    assert_caught(&shelf->open, 0, bad_list, shelf);
    assert_caught(&shelf[1].open, (uintptr_t)listing, bad_list, &shelf[1]);
    ASSERT_SET_CAUGHT(shelf->tiles, 0, "a shelf's count of tiles is wrong", shelf);
}

static void damaged_map(void **state) {
    (void)state;
    ASSERT_SET_CAUGHT(*entry_for(scene.hole), map_entry(CLASS, 0),
                      "the map calls a block a slab that cannot be one", scene.hole);
    ASSERT_SET_CAUGHT(*entry_for(scene.slab), UINT8_MAX,
                      "the map calls a block a slab that cannot be one", scene.slab);
    ASSERT_SET_CAUGHT(*entry_for(scene.slab), map_entry(CLASS, 1),
                      "the map is wrong about a tile of a slab", scene.slab);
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
    struct shelf *depot = scene.depot;
    struct spare *loan = scene.cached->next;
    assert_caught(scene.cached, 16, "a cache link points where no payload can be", scene.cached);
    assert_caught(&depot[0].slots, (uintptr_t)scene.cached,
                  "a payload is on the stack of another size", scene.cached);
    assert_caught(&loan->length, 100, "a chain's length disagrees with its slots", loan);
    assert_caught(&loan->next, (uintptr_t)chain_of(scene.slab), "a slot is on a chain twice", loan);

    struct spare *used = block_payload(scene.first);
    struct shelf *shelf = &depot[block_size(scene.first) / ALIGNMENT - 1];
    struct spare **stack = &shelf->blocks;
    *used = (struct spare){0};
    assert_caught(stack, (uintptr_t)used, "a cached block has lost its mark", used);
    stack_push(stack, used);
    assert_complaint("the cache's bitmap leaves out a stack", shelf);
    stack_pop(stack);
}

static void a_slot_freed_twice(void **state) {
    (void)state;
    const char *twice = "a payload is in the cache twice";
    subject->free(scene.cached);
    assert_complaint(twice, scene.cached);
    subject->free(slot_at(scene.slab, FIRST_SLOT)); /* pushes it, which closes a cycle */
    assert_complaint(twice, scene.waiting);
}

static void a_slot_that_waits_for_the_wrong_stack(void **state) {
    (void)state;
    uint8_t *entry = entry_for(scene.slab);
    const uint8_t right = *entry;
    void *slot = slot_at(scene.slab, FIRST_SLOT);
    *entry = map_entry(CLASS - 1, 0);
    subject->free(slot);
    *entry = right;
    assert_complaint("the slot that waits is bound for the wrong stack", slot);
}

static void no_damage_crashes_or_traps_the_check(void **state) {
    (void)state;
    assert_check_survives_damage(scene.first, bytes_between(scene.first, subject_host->grow(0)));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(damaged_bins, start_scene),
        cmocka_unit_test_setup(damaged_slabs, start_scene),
        cmocka_unit_test_setup(damaged_shelves, start_scene),
        cmocka_unit_test_setup(damaged_map, start_scene),
        cmocka_unit_test_setup(a_lost_map_or_depot, start_scene),
        cmocka_unit_test_setup(damaged_cache, start_scene),
        cmocka_unit_test_setup(a_slot_freed_twice, start_scene),
        cmocka_unit_test_setup(a_slot_that_waits_for_the_wrong_stack, start_scene),
        cmocka_unit_test_setup(no_damage_crashes_or_traps_the_check, start_scene),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
