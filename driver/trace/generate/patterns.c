/* The patterns of `trace generate`. Only integers are used, so that machines cannot disagree. */
#include "trace/generate/generator.h"

#include "support/memory.h"
#include "trace/generate/threaded.h"

#include <stdlib.h>

static bool happens(struct generator *generator, uint64_t percent) {
    return random_between(&generator->random, 1, 100) <= percent;
}

/* A power law: starting at `low`, the value doubles again with a chance of `percent` in 100. */
static uint64_t power_law(struct generator *generator, uint64_t low, uint64_t high,
                          uint64_t percent) {
    while (2 * low <= high && happens(generator, percent)) {
        low *= 2;
    }
    return random_between(&generator->random, low, 2 * low <= high ? 2 * low - 1 : high);
}

static uint64_t power_law_size(struct generator *generator) {
    return power_law(generator, generator->recipe.min_bytes, generator->recipe.max_bytes, 62);
}

/* A program has a few types that it allocates over and over, among strings and arrays. */
static uint64_t program_size(struct generator *generator) {
    if (happens(generator, 30)) {
        return power_law_size(generator);
    }
    struct generator type = {.recipe = generator->recipe};
    type.random.state = random_mix(generator->recipe.seed) + power_law(generator, 1, 15, 55);
    const uint64_t bytes = power_law_size(&type);
    const uint64_t whole_words = (bytes + 7) / 8 * 8;
    return whole_words <= generator->recipe.max_bytes ? whole_words : bytes;
}

/* If one request is left, too few for a malloc and its free, uses it on a realloc. */
static void spend_odd_request(struct generator *generator, uint32_t id, uint64_t bytes) {
    if (generator_spare(generator) == 1) {
        generator_realloc(generator, id, bytes);
    }
}

static void run_random(struct generator *generator) {
    while (generator_can_malloc(generator)) {
        if (happens(generator, 62)) {
            generator_malloc(generator, generator_uniform_size(generator));
        } else {
            generator_free(generator, generator_pick(generator));
        }
    }
}

static void run_coalescing(struct generator *generator) {
    enum {
        MOST_PIECES = 8
    };
    while (generator_can_malloc(generator)) {
        uint32_t pieces[MOST_PIECES];
        uint64_t count = random_between(&generator->random, 2, MOST_PIECES);
        uint64_t total = 0;
        for (uint64_t i = 0; i < count; i++) {
            const uint64_t bytes = generator_uniform_size(generator);
            pieces[i] = generator_malloc(generator, bytes);
            total += bytes;
        }
        /* In random order, so that a block meets free neighbours on either side and on both. */
        while (count > 0) {
            const uint64_t chosen = random_between(&generator->random, 0, --count);
            generator_free(generator, pieces[chosen]);
            pieces[chosen] = pieces[count];
        }
        generator_free(generator, generator_malloc(generator, total));
    }
}

static void run_alternating(struct generator *generator) {
    const uint64_t small = generator->recipe.min_bytes;
    const uint64_t large = generator->recipe.max_bytes;
    const uint64_t pairs = generator->recipe.requests / 6;
    uint32_t *const large_ids = memory_new(pairs, sizeof *large_ids);
    for (uint64_t i = 0; i < pairs; i++) {
        generator_malloc(generator, small);
        large_ids[i] = generator_malloc(generator, large);
    }
    for (uint64_t i = 0; i < pairs; i++) {
        generator_free(generator, large_ids[i]);
    }
    while (generator_can_malloc(generator)) {
        generator_malloc(generator, large + small);
    }
    free(large_ids);
}

static void run_realloc(struct generator *generator) {
    uint64_t bytes = generator->recipe.max_bytes;
    const uint32_t buffer = generator_malloc(generator, bytes);
    uint32_t neighbour = NO_BLOCK;
    while (generator_spare(generator) > 0) {
        bytes += generator_uniform_size(generator);
        generator_realloc(generator, buffer, bytes);
        const uint32_t next_neighbour =
            generator_malloc(generator, generator_uniform_size(generator));
        generator_free(generator, neighbour);
        neighbour = next_neighbour;
    }
}

static void run_mixed(struct generator *generator) {
    generator_malloc(generator, power_law_size(generator));
    while (generator_can_malloc(generator)) {
        if (happens(generator, 45)) {
            generator_malloc(generator, power_law_size(generator));
        } else if (happens(generator, 40)) {
            const uint32_t id = generator_pick(generator);
            generator_realloc(generator, id, power_law_size(generator));
        } else if (generator->live_count > 1) {
            generator_free(generator, generator_pick(generator));
        }
    }
    spend_odd_request(generator, generator_pick(generator), generator->recipe.min_bytes);
}

static void run_power_law(struct generator *generator) {
    /* One block is born at each step, and its id is the step. Those due at a step form a list. */
    const uint32_t steps = (uint32_t)(generator->recipe.requests / 2);
    uint32_t *const first_due = memory_new(steps, sizeof *first_due); /* 1 + an id, or 0 */
    uint32_t *const next_due = memory_new(steps, sizeof *next_due);
    for (uint32_t step = 0; generator_can_malloc(generator); step++) {
        for (uint32_t due = first_due[step]; due != 0; due = next_due[due - 1]) {
            generator_free(generator, due - 1);
        }
        generator_malloc(generator, power_law_size(generator));
        const uint64_t death = step + power_law(generator, 1, 2 * (uint64_t)steps, 88);
        if (death < steps) {
            next_due[step] = first_due[death];
            first_due[death] = step + 1;
        }
    }
    free(first_due);
    free(next_due);
}

/* Makes `count` blocks. With `death_percent` chance each also ends a young block. */
static void build_up(struct generator *generator, uint64_t count, uint64_t death_percent) {
    const uint32_t older_blocks = generator->live_count;
    for (uint64_t i = 0; i < count && generator_can_malloc(generator); i++) {
        generator_malloc(generator, program_size(generator));
        if (happens(generator, death_percent)) {
            const uint64_t age = power_law(generator, 1, generator->live_count - older_blocks, 70);
            generator_free(generator, generator->live_ids[generator->live_count - age]);
        }
    }
}

static void run_ramp(struct generator *generator) {
    build_up(generator, UINT64_MAX, 55);
}

static void run_peaks(struct generator *generator) {
    while (generator_can_malloc(generator)) {
        const uint32_t survivors = generator->live_count;
        const uint64_t typical = generator->recipe.requests / 10 + 1;
        build_up(generator, random_between(&generator->random, typical / 2 + 1, 2 * typical), 25);
        /* One block in twenty outlives its phase, and pins the memory around it. */
        const uint32_t keep = survivors + (generator->live_count - survivors) / 20;
        while (generator->live_count > keep) {
            const uint64_t place =
                random_between(&generator->random, survivors, generator->live_count - 1);
            generator_free(generator, generator->live_ids[place]);
        }
        generator->recipe.seed++; /* the next phase has other types */
    }
}

static void run_plateau(struct generator *generator) {
    build_up(generator, generator->recipe.requests / 8 + 1, 0);
    while (generator_can_malloc(generator)) {
        generator_free(generator, generator_pick(generator));
        generator_malloc(generator, program_size(generator));
    }
}

const struct pattern trace_patterns[] = {
    {"random", "uniform sizes, freed in random order", 1, 4096, run_random},
    {"coalescing", "frees a run of blocks, then asks for their sum", 256, 4096, run_coalescing},
    {"alternating", "small and large in turn; frees the large, then asks for larger", 48, 400,
     run_alternating},
    {"realloc", "one buffer grows by a size at a time, among short-lived blocks", 16, 112,
     run_realloc},
    {"mixed", "malloc, realloc and free at random, with power-law sizes", 8, 16384, run_mixed},
    {"power-law", "power-law sizes and lifetimes: most blocks are small and die young", 8, 65536,
     run_power_law},
    {"ramp", "live data grows to the end, among short-lived blocks", 12, 16384, run_ramp},
    {"peaks", "phases that each build up data and drop nearly all of it", 12, 16384, run_peaks},
    {"plateau", "live data builds up, then holds level while blocks are replaced", 12, 16384,
     run_plateau},
    {"producer", "one thread allocates, and another frees", 16, 1024, threaded_run_producer},
    {"bursts", "eight threads in turn each build up data and drop nearly all", 16, 1024,
     threaded_run_bursts},
    {"relay", "threads replace blocks, then hand them on to a new one and exit", 16, 1024,
     threaded_run_relay},
    {0},
};

const struct pattern *pattern_find(const char *name) {
    for (const struct pattern *pattern = trace_patterns; pattern->name != NULL; pattern++) {
        if (text_equal(pattern->name, name)) {
            return pattern;
        }
    }
    return NULL;
}
