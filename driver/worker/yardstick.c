#include "worker/yardstick.h"

#include "support/clock.h"
#include "worker/channel.h"

enum {
    LISTS = 16,
    CELLS = 1024,
    STEPS = 8192,
    TRIES = 3
};

/* Like an allocator's fast path: a call, a few loads and stores, and no chain that holds it up. */
__attribute__((noinline, aligned(64))) static void step(volatile uint32_t *heads,
                                                        volatile uint32_t *links, uint32_t number) {
    const uint32_t cell = number * 40503U % CELLS;
    volatile uint32_t *const head = &heads[number % LISTS];
    links[cell] = links[*head];
    *head = cell;
}

void yardstick_run(void) {
    volatile uint32_t heads[LISTS] = {0};
    volatile uint32_t links[CELLS] = {0};
    uint64_t least = UINT64_MAX; /* a try in which the worker lost its core is never the least */
    for (uint32_t i = 0; i < TRIES; i++) {
        const uint64_t start = clock_nanoseconds();
        for (uint32_t number = 0; number < STEPS; number++) {
            step(heads, links, number);
        }
        const uint64_t spent = clock_nanoseconds() - start;
        least = spent < least ? spent : least;
    }
    board->round = (struct round){.replays = STEPS, .nanoseconds = least};
}
