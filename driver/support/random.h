/* A seeded generator (SplitMix64) that gives the same numbers on every machine. */
#ifndef HEAPMARK_SUPPORT_RANDOM_H
#define HEAPMARK_SUPPORT_RANDOM_H

#include <stdint.h>

struct random {
    uint64_t state;
};

/* Spreads every bit of `value` over the result. */
static inline uint64_t random_mix(uint64_t value) {
    value = (value ^ (value >> 30U)) * UINT64_C(0xBF58476D1CE4E5B9);
    value = (value ^ (value >> 27U)) * UINT64_C(0x94D049BB133111EB);
    return value ^ (value >> 31U);
}

static inline uint64_t random_next(struct random *random) {
    random->state += UINT64_C(0x9E3779B97F4A7C15);
    return random_mix(random->state);
}

/* From `low` to `high`, both included. */
static inline uint64_t random_between(struct random *random, uint64_t low, uint64_t high) {
    const uint64_t span = high - low + 1;
    return span == 0 ? random_next(random) : low + random_next(random) % span;
}

#endif
