/*
 * A correct submission for any course: one LIFO free list and boundary tags, in any word size.
 * A test gives it a habit or a fault by defining the macros below in front of it.
 */
#include "mm.h"
#include "memlib.h"

#include <stdint.h>
#include <string.h>

#ifndef GROWTH_STEP
#define GROWTH_STEP 16
#endif
#ifndef ON_INIT
#define ON_INIT
#endif
#ifndef ON_MALLOC
#define ON_MALLOC
#endif
#ifndef ON_FREE
#define ON_FREE
#endif

enum {
    TAG = 8,
    SMALLEST = 32,
    USED = 1
};

struct block {
    uint64_t tag;
    struct block *next;
    struct block *previous;
};

static struct block *free_list;

static size_t size_of(const struct block *block) {
    return (size_t)(block->tag & ~UINT64_C(15));
}

static struct block *block_at(void *start, size_t offset) {
    return (struct block *)((char *)start + offset);
}

static struct block *block_of(void *payload) {
    return (struct block *)((char *)payload - TAG);
}

static void mark(struct block *block, size_t size, uint64_t state) {
    block->tag = size | state;
    block_at(block, size - TAG)->tag = block->tag;
}

static void unlist(struct block *block) {
    *(block->previous != NULL ? &block->previous->next : &free_list) = block->next;
    if (block->next != NULL) {
        block->next->previous = block->previous;
    }
}

static struct block *release(struct block *block, size_t size) {
    struct block *const after = block_at(block, size);
    if ((after->tag & USED) == 0) {
        unlist(after);
        size += size_of(after);
    }
    const struct block *const footer = block_of(block);
    if ((footer->tag & USED) == 0) {
        block = (struct block *)((char *)block - size_of(footer));
        unlist(block);
        size += size_of(block);
    }
    mark(block, size, 0);
    block->previous = NULL;
    block->next = free_list;
    if (free_list != NULL) {
        free_list->previous = block;
    }
    free_list = block;
    return block;
}

typedef __typeof__(mm_init()) init_result;

init_result mm_init(void) {
    void *const start = mem_sbrk(16);
    block_at(start, 0)->tag = USED;
    block_at(start, TAG)->tag = USED;
    free_list = NULL;
    ON_INIT;
    return sizeof(init_result) == 1; /* true as a bool, 0 as an int */
}

void *mm_malloc(size_t size) {
    ON_MALLOC;
    const size_t needed = size < 16 ? SMALLEST : (size + 31) / 16 * 16;
    struct block *block = free_list;
    while (block != NULL && size_of(block) < needed) {
        block = block->next;
    }
    if (block == NULL) {
        const size_t growth = (needed + GROWTH_STEP - 1) / GROWTH_STEP * GROWTH_STEP;
        void *const added = mem_sbrk(growth);
        if (added == (void *)-1) {
            return NULL;
        }
        block_at(added, growth - TAG)->tag = USED;
        block = release(block_of(added), growth);
    }
    unlist(block);
    const size_t spare = size_of(block) - needed;
    mark(block, spare < SMALLEST ? needed + spare : needed, USED);
    if (spare >= SMALLEST) {
        release(block_at(block, needed), spare);
    }
    return block_at(block, TAG);
}

void mm_free(void *payload) {
    if (payload != NULL) {
        ON_FREE;
        release(block_of(payload), size_of(block_of(payload)));
    }
}
