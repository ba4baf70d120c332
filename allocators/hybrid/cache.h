/*
 * hybrid's cache: for each small capacity, a short stack of the payloads that were freed last. A
 * cached payload still counts as used in its slab or in the heap, so push and pop change no tag and
 * no slab.
 *
 * Slots hold a multiple of 16 bytes and tagged blocks 8 more, so the two never share a stack:
 *
 *     stack      0      1      2      3     ...     29
 *     capacity   16     24     32     40            248
 *                slot   block  slot   block         block
 */
#ifndef HEAPMARK_HYBRID_CACHE_H
#define HEAPMARK_HYBRID_CACHE_H

#include "hybrid/slabs.h"

enum {
    /* Enough for the usual bursts of frees, and few enough that the cache holds little memory. */
    CACHE_DEPTH = 32,
    STACK_COUNT = 2 * MAX_SLOT_CLASS,
};

struct __attribute__((may_alias)) cached {
    struct cached *next;
};

struct cache {
    struct cached *tops[STACK_COUNT];
    uint16_t depths[STACK_COUNT];
    uint32_t stirred; /* bit i is set if stack i has had a push since the last flush */
};

static_assert(STACK_COUNT < 32, "the bitmap has a bit for each stack");

static inline size_t stack_of_class(size_t slot_class) {
    return 2 * slot_class - 2;
}

/* STACK_COUNT or more if blocks of this size are not cached. */
static inline size_t stack_of_size(size_t size) {
    return (size - MIN_BLOCK_SIZE) / TAG_SIZE + 1;
}

static inline size_t stack_of_payload(void *payload) {
    const size_t slot_class = slot_class_at(payload);
    return slot_class != 0 ? stack_of_class(slot_class)
                           : stack_of_size(block_size(block_of_payload(payload)));
}

/* NULL if the stack is empty. */
static inline void *cache_pop(struct cache *cache, size_t stack) {
    struct cached *top = cache->tops[stack];
    if (top != NULL) {
        cache->tops[stack] = top->next;
        cache->depths[stack]--;
    }
    return top;
}

/* False if the stack is full. */
static inline bool cache_push(struct cache *cache, size_t stack, void *payload) {
    if (cache->depths[stack] == CACHE_DEPTH) {
        return false;
    }
    struct cached *top = payload;
    top->next = cache->tops[stack];
    cache->tops[stack] = top;
    cache->depths[stack]++;
    cache->stirred |= UINT32_C(1) << stack;
    return true;
}

/* Empties every stack into `release`. */
static inline void cache_flush(struct cache *cache, void (*release)(void *)) {
    for (; cache->stirred != 0; cache->stirred &= cache->stirred - 1) {
        const size_t stack = (size_t)__builtin_ctz(cache->stirred);
        while (cache->tops[stack] != NULL) {
            release(cache_pop(cache, stack));
        }
    }
}

#endif
