/*
 * What plugin.h promises, for every plugin that was built: with every combination of its choices,
 * and with each numeric option across its range.
 */
#include <glob.h>
#include <string.h>
#include <sys/mman.h>

#include "allocator_subject.h"

enum {
    SLOT_COUNT = 128,
    MAX_PAYLOAD = 1 << 17,
    PATTERN_COUNT = 4096,
};

/* A live payload, or none. Its bytes are those of `noise`, from `pattern` on. */
struct slot {
    char *payload;
    size_t bytes;
    size_t pattern;
};

static struct slot slots[SLOT_COUNT];
static char noise[MAX_PAYLOAD + PATTERN_COUNT];
static uint64_t random_state;

/* ---- Helpers */

static size_t random_below(size_t bound) {
    random_state = random_state * 6364136223846793005U + 1;
    return (size_t)(random_state >> 33) % bound;
}

/* Mostly small, with some of every magnitude. */
static size_t random_size(void) {
    const size_t bits = random_below(4) == 0 ? random_below(18) : 4 + random_below(6);
    return 1 + random_below((size_t)1 << bits);
}

static bool uses_host_memory(void) {
    return (subject->flags & HEAPMARK_OWN_MEMORY) == 0;
}

static bool never_reuses_memory(void) {
    return strcmp(subject->name, "minimal") == 0 || strcmp(subject->name, "pad") == 0;
}

static void skip_unless(bool applies) {
    if (!applies) {
        skip();
        abort(); /* skip does not return, but is not declared so */
    }
}

static void assert_intact(const struct slot *slot) {
    REQUIRE(slot->payload == NULL ||
            memcmp(slot->payload, noise + slot->pattern, slot->bytes) == 0);
}

/* Takes in a payload that the subject has just returned. */
static void adopt(struct slot *slot, char *payload, size_t bytes) {
    REQUIRE((uintptr_t)payload % subject->alignment == 0);
    REQUIRE(!uses_host_memory() || fake_host_owns(payload, bytes));
    for (const struct slot *other = slots; other < slots + SLOT_COUNT; other++) {
        REQUIRE(other == slot || (uintptr_t)other->payload + other->bytes <= (uintptr_t)payload ||
                (uintptr_t)payload + bytes <= (uintptr_t)other->payload);
    }
    *slot = (struct slot){payload, bytes, random_below(PATTERN_COUNT)};
    memcpy(payload, noise + slot->pattern, bytes);
}

static bool try_malloc(struct slot *slot, size_t bytes) {
    char *payload = subject->malloc(bytes);
    if (payload != NULL) {
        adopt(slot, payload, bytes);
    }
    subject_assert_sound();
    return payload != NULL;
}

static bool try_realloc(struct slot *slot, size_t bytes) {
    assert_intact(slot);
    char *payload = subject->realloc(slot->payload, bytes);
    if (payload != NULL) {
        const size_t kept = bytes < slot->bytes ? bytes : slot->bytes;
        assert_intact(&(struct slot){payload, kept, slot->pattern});
        adopt(slot, payload, bytes);
    }
    assert_intact(slot);
    subject_assert_sound();
    return payload != NULL;
}

static void release(struct slot *slot) {
    assert_intact(slot);
    subject->free(slot->payload);
    *slot = (struct slot){0};
    subject_assert_sound();
}

static void release_all(void) {
    for (size_t i = 0; i < SLOT_COUNT; i++) {
        release(&slots[i]);
    }
}

/* Each live payload has a used block to itself, and there are no others. */
static void assert_walk_agrees(void) {
    if (subject->walk == NULL) {
        return;
    }
    const struct walk walk = subject_walk();
    const struct walked_block *claimed[SLOT_COUNT];
    size_t live = 0;
    for (const struct slot *slot = slots; slot < slots + SLOT_COUNT; slot++) {
        if (slot->payload != NULL) {
            const struct walked_block *block = walked_block_at(&walk, slot->payload);
            assert_int_equal(block->state, HEAPMARK_BLOCK_USED);
            const size_t usable =
                subject->usable_size != NULL ? subject->usable_size(slot->payload) : slot->bytes;
            REQUIRE(usable >= slot->bytes && slot->payload + usable <= block->start + block->bytes);
            for (size_t i = 0; i < live; i++) {
                REQUIRE(claimed[i] != block);
            }
            claimed[live++] = block;
        }
    }
    assert_int_equal(walk.used_count, live);
}

/* Returns how many of the requests were refused. */
static size_t make_random_requests(uint64_t seed, size_t count) {
    size_t refused = 0;
    random_state = seed;
    for (size_t i = 0; i < count; i++) {
        struct slot *slot = &slots[random_below(SLOT_COUNT)];
        if (slot->payload == NULL) {
            refused += !try_malloc(slot, random_size());
        } else if (subject->realloc != NULL && random_below(3) == 0) {
            const size_t nudged = slot->bytes % (MAX_PAYLOAD - 64) + 1 + random_below(64);
            refused += !try_realloc(slot, random_below(2) == 0 ? nudged : random_size());
        } else {
            release(slot);
        }
        if (i % 64 == 0) {
            assert_walk_agrees();
        }
    }
    return refused;
}

static int start_afresh(void **state) {
    (void)state;
    for (size_t i = 0; i < SLOT_COUNT; i++) {
        if (slots[i].payload != NULL && !uses_host_memory()) {
            subject->free(slots[i].payload);
        }
        slots[i] = (struct slot){0};
    }
    REQUIRE(subject_init(SIZE_MAX));
    return 0;
}

/* ---- Tests */

static void descriptor_is_complete(void **state) {
    (void)state;
    assert_int_equal(subject->abi_version, HEAPMARK_ABI_VERSION);
    assert_int_equal(subject->struct_size, sizeof *subject);
    assert_int_equal(__builtin_popcount(subject->alignment), 1);
    REQUIRE(subject->summary != NULL && strchr(subject->summary, '\n') == NULL);
    REQUIRE(!uses_host_memory() || (subject->check != NULL && subject->walk != NULL));
    subject_assert_sound();
    assert_walk_agrees();
}

static void random_requests_keep_every_payload(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 3; seed++) {
        assert_int_equal(make_random_requests(seed, 3000), 0);
        release_all();
        assert_walk_agrees();
    }
}

static void zero_sizes_and_null_are_harmless(void **state) {
    (void)state;
    subject->free(NULL);
    REQUIRE(try_malloc(&slots[0], 1));
    void *first = subject->malloc(0);
    void *second = subject->malloc(0);
    REQUIRE(first == NULL || (first != second && first != slots[0].payload));
    subject_assert_sound();
    subject->free(first);
    subject->free(second);
    subject->free(NULL);
    release_all();
    assert_walk_agrees();
}

static void realloc_of_null_allocates_and_to_zero_frees(void **state) {
    (void)state;
    skip_unless(subject->realloc != NULL);
    subject->free(subject->realloc(NULL, 0));
    REQUIRE(try_realloc(&slots[0], 100));
    assert_walk_agrees();
    subject->free(subject->realloc(slots[0].payload, 0));
    slots[0] = (struct slot){0};
    subject_assert_sound();
    assert_walk_agrees();
}

static void realloc_keeps_data_at_every_small_size(void **state) {
    (void)state;
    skip_unless(subject->realloc != NULL);
    for (size_t bytes = 1; bytes <= 300; bytes++) {
        REQUIRE(try_realloc(&slots[0], bytes));
        REQUIRE(try_realloc(&slots[0], bytes));
        REQUIRE(try_realloc(&slots[1], 301 - bytes));
        REQUIRE(try_realloc(&slots[2], 3900 + bytes));
    }
    assert_walk_agrees();
}

static void sizes_that_overflow_are_refused(void **state) {
    (void)state;
    skip_unless(uses_host_memory());
    const size_t edges[] = {SIZE_MAX, SIZE_MAX - 4064, SIZE_MAX / 2 + 32, SIZE_MAX / 4 + 32};
    REQUIRE(try_malloc(&slots[0], 100));
    REQUIRE(try_malloc(&slots[1], 100));
    for (size_t edge = 0; edge < sizeof edges / sizeof edges[0]; edge++) {
        for (size_t below = 0; below <= 80; below++) {
            const size_t bytes = edges[edge] - below;
            assert_null(subject->malloc(bytes));
            for (size_t i = 0; i < 3 && subject->realloc != NULL; i++) {
                assert_null(subject->realloc(slots[i].payload, bytes));
            }
            subject_assert_sound();
        }
    }
    assert_walk_agrees();
    release_all();
}

static void a_huge_block_stays_untouched(void **state) {
    (void)state;
    skip_unless(uses_host_memory());
    const size_t bytes = (size_t)36 << 30;
    char *payload = subject_malloc(bytes);
    REQUIRE(fake_host_owns(payload, bytes));
    payload[0] = 1;
    payload[bytes - 1] = 1;
    REQUIRE(try_malloc(&slots[0], 100));

    unsigned char resident = 0;
    const uintptr_t page =
        (uintptr_t)(payload + bytes / 3) & ~(uintptr_t)(subject_host->page_size - 1);
    assert_int_equal(mincore((void *)page, 1, &resident), 0);
    assert_int_equal(resident & 1, 0);

    subject->free(payload);
    assert_int_equal(make_random_requests(4, 200), 0);
}

static void running_out_leaves_the_heap_sound(void **state) {
    (void)state;
    skip_unless(uses_host_memory());
    fake_host_set_limit(fake_host_footprint() + MAX_PAYLOAD / 2);
    REQUIRE(make_random_requests(5, 3000) > 0);
    fake_host_set_limit(SIZE_MAX);
    assert_int_equal(make_random_requests(6, 500), 0);
    release_all();
}

/*
 * Once every block is free, which empties even a stack, there is room again. A design that never
 * reuses memory must instead report it as lost, go on refusing, and resume when the host has more.
 */
static void freeing_recovers_from_running_out(void **state) {
    (void)state;
    skip_unless(uses_host_memory() && subject->walk != NULL);
    const size_t bytes = 10000;
    fake_host_set_limit(fake_host_footprint() + bytes * SLOT_COUNT / 2);
    for (size_t i = 0; try_malloc(&slots[i], bytes); i++) {
        REQUIRE(i + 1 < SLOT_COUNT);
    }
    release_all();
    if (never_reuses_memory()) {
        REQUIRE(subject_walk().largest_free < bytes);
        assert_false(try_malloc(&slots[0], bytes));
        fake_host_set_limit(SIZE_MAX);
    }
    REQUIRE(try_malloc(&slots[0], bytes));
}

static void init_without_memory_fails_cleanly(void **state) {
    (void)state;
    skip_unless(uses_host_memory());
    if (subject_init(0)) {
        assert_false(try_malloc(&slots[0], 1));
    }
}

static void init_forgets_everything(void **state) {
    size_t footprints[3];
    for (size_t round = 0; round < 3; round++) {
        start_afresh(state);
        subject_assert_sound();
        assert_walk_agrees();
        assert_int_equal(make_random_requests(7, 500), 0);
        footprints[round] = fake_host_footprint();
        assert_int_equal(footprints[round], footprints[0]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(descriptor_is_complete, start_afresh),
        cmocka_unit_test_setup(random_requests_keep_every_payload, start_afresh),
        cmocka_unit_test_setup(zero_sizes_and_null_are_harmless, start_afresh),
        cmocka_unit_test_setup(realloc_of_null_allocates_and_to_zero_frees, start_afresh),
        cmocka_unit_test_setup(realloc_keeps_data_at_every_small_size, start_afresh),
        cmocka_unit_test_setup(sizes_that_overflow_are_refused, start_afresh),
        cmocka_unit_test_setup(a_huge_block_stays_untouched, start_afresh),
        cmocka_unit_test_setup(running_out_leaves_the_heap_sound, start_afresh),
        cmocka_unit_test_setup(freeing_recovers_from_running_out, start_afresh),
        cmocka_unit_test_setup(init_without_memory_fails_cleanly, start_afresh),
        cmocka_unit_test_setup(init_forgets_everything, start_afresh),
    };
    for (size_t i = 0; i < sizeof noise; i++) {
        noise[i] = (char)random_below(256);
    }

    glob_t plugins;
    if (glob(subject_path("*"), 0, NULL, &plugins) != 0) {
        print_error("nothing matches %s; set HEAPMARK_BUILD\n", subject_path("*"));
        return EXIT_FAILURE;
    }
    int failures = 0;
    for (size_t i = 0; i < plugins.gl_pathc; i++) {
        subject_load(plugins.gl_pathv[i]);
        do {
            subject_print();
            failures += cmocka_run_group_tests_name(subject->name, tests, NULL, start_afresh);
        } while (subject_next_choices());
        while (subject_next_number()) {
            subject_print();
            failures += cmocka_run_group_tests_name(subject->name, tests, NULL, start_afresh);
        }
    }
    globfree(&plugins);
    return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
