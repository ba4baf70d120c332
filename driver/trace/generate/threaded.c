#include "trace/generate/threaded.h"

enum {
    PRODUCER = 1,
    CONSUMER = 2,
    QUEUE_BLOCKS = 2000,
    BURST_THREADS = 8,
    KEPT_OF_BURST = 500, /* one block in this many */
    RELAY_TEAMS = 2,
    RELAY_BLOCKS = 1000, /* that a team holds */
    RELAY_TURN = 250,    /* blocks replaced before the next team's turn */
    RELAY_TURNS = 4      /* that a thread lives for */
};

/* Ids rise by one, so the queue is the ids from `taken` up to `made`. */
void threaded_run_producer(struct generator *generator) {
    for (uint32_t made = 0, taken = 0; generator_can_malloc(generator);) {
        generator_mark(generator, MARK_THREAD, PRODUCER);
        for (; made - taken < QUEUE_BLOCKS && generator_can_malloc(generator); made++) {
            generator_malloc(generator, generator_uniform_size(generator));
        }
        generator_mark(generator, MARK_THREAD, CONSUMER);
        const uint64_t batch =
            random_between(&generator->random, QUEUE_BLOCKS / 8, QUEUE_BLOCKS / 2);
        for (uint64_t i = 0; i < batch && taken < made; i++) {
            generator_free(generator, taken++);
        }
    }
    generator_mark(generator, MARK_THREAD, 0);
}

/* No thread exits, so whatever one keeps for itself is lost to the next. */
void threaded_run_bursts(struct generator *generator) {
    const uint64_t blocks = generator->recipe.requests / 2 / BURST_THREADS + 1;
    uint32_t made = 0;
    for (uint64_t thread = 1; generator_can_malloc(generator); thread++) {
        generator_mark(generator, MARK_THREAD, thread);
        const uint32_t first = made;
        for (; made - first < blocks && generator_can_malloc(generator); made++) {
            generator_malloc(generator, generator_uniform_size(generator));
        }
        for (uint32_t id = first; id < made; id++) {
            if ((made - id) % KEPT_OF_BURST != 1) {
                generator_free(generator, id);
            }
        }
    }
    generator_mark(generator, MARK_THREAD, 0);
}

static void replace_blocks(struct generator *generator, uint32_t held[RELAY_BLOCKS]) {
    for (uint32_t i = 0; i < RELAY_TURN && generator_can_malloc(generator); i++) {
        uint32_t *const id = &held[random_between(&generator->random, 0, RELAY_BLOCKS - 1)];
        generator_free(generator, *id);
        *id = generator_malloc(generator, generator_uniform_size(generator));
    }
}

/* A team is one thread at a time, which takes over the blocks of the one before it. */
void threaded_run_relay(struct generator *generator) {
    uint32_t held[RELAY_TEAMS][RELAY_BLOCKS];
    for (uint32_t i = 0; i < RELAY_TEAMS * RELAY_BLOCKS; i++) {
        held[i % RELAY_TEAMS][i / RELAY_TEAMS] =
            generator_malloc(generator, generator_uniform_size(generator));
    }
    for (uint64_t turn = 0; generator_can_malloc(generator); turn++) {
        const uint64_t team = turn % RELAY_TEAMS;
        const uint64_t own_turn = turn / RELAY_TEAMS;
        const uint64_t thread = 1 + own_turn / RELAY_TURNS * RELAY_TEAMS + team;
        generator_mark(generator, MARK_THREAD, thread);
        replace_blocks(generator, held[team]);
        if (own_turn % RELAY_TURNS == RELAY_TURNS - 1) {
            generator_mark(generator, MARK_EXIT, thread);
        }
    }
    generator_mark(generator, MARK_THREAD, 0);
}
