/*
 * starter: a small allocator that works, and has much room to improve.
 *
 * Blocks lie end to end from the start of the heap. Freed ones go on a list, and malloc takes the
 * first that is large enough.
 *
 *     [ size | link | payload ........ ]
 *
 * Things to try, checking and benchmarking after each:
 *   1. Split a free block that is much too large.
 *   2. Merge a freed block with free neighbours.
 *   3. Keep a list for each range of sizes.
 *   4. Keep the link in the payload of free blocks only, so that the header shrinks.
 *
 * plugin.h documents the host and the descriptor.
 */
#include "plugin.h"

#include <string.h>

enum {
    ALIGNMENT = 16
};

struct block {
    _Alignas(ALIGNMENT) size_t size; /* with this header */
    struct block *link;              /* the next free block; or this one itself, while it is used */
};

static const struct heapmark_host *host;
static uint8_t *heap_start;
static struct block *free_list;

static bool is_used(const struct block *block) {
    return block->link == block;
}

/* This runs before every replay, on an emptied heap. Reset every global here. */
static bool starter_init(const struct heapmark_host *given_host, const uint64_t *options) {
    (void)options;
    host = given_host;
    heap_start = host->grow(0);
    free_list = NULL;
    return true;
}

static void *starter_malloc(size_t bytes) {
    /* Without this, rounding a huge request up would wrap around to a tiny one. */
    if (bytes > SIZE_MAX - sizeof(struct block) - ALIGNMENT) {
        return NULL;
    }
    const size_t size = sizeof(struct block) + (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;

    struct block **place = &free_list;
    while (*place != NULL && (*place)->size < size) {
        place = &(*place)->link;
    }
    struct block *block = *place;
    if (block != NULL) {
        *place = block->link;
    } else {
        /* All memory comes from the host, and every byte counts against utilization. */
        block = host->grow(size);
        if (block == NULL) {
            return NULL;
        }
        block->size = size;
    }
    block->link = block;
    return block + 1;
}

static void starter_free(void *payload) {
    if (payload != NULL) {
        struct block *const block = (struct block *)payload - 1;
        block->link = free_list;
        free_list = block;
    }
}

static void *starter_realloc(void *payload, size_t bytes) {
    if (payload == NULL) {
        return starter_malloc(bytes);
    }
    if (bytes == 0) {
        starter_free(payload);
        return NULL;
    }
    const size_t capacity = ((struct block *)payload - 1)->size - sizeof(struct block);
    if (bytes <= capacity) {
        return payload;
    }
    /* Room to spare, so that a growing buffer does not move every time. */
    void *const moved = starter_malloc(bytes / 2 < capacity ? 2 * capacity : bytes);
    /* On failure the old block must stay as it is. */
    if (moved != NULL) {
        memcpy(moved, payload, capacity);
        starter_free(payload);
    }
    return moved;
}

/* Add each invariant as you add its feature: heapmark then names the request that breaks it. */
static const char *starter_check(const void **where) {
    const uint8_t *const heap_end = host->grow(0);
    size_t free_blocks = 0;
    for (const uint8_t *at = heap_start; at != heap_end; at += ((const struct block *)at)->size) {
        const struct block *const block = (const struct block *)at;
        *where = block;
        if (block->size == 0 || block->size % ALIGNMENT != 0 ||
            block->size > (size_t)(heap_end - at)) {
            return "a block has an impossible size";
        }
        free_blocks += !is_used(block);
    }
    for (const struct block *block = free_list; block != NULL; block = block->link) {
        *where = block;
        if (free_blocks-- == 0) {
            return "the free list is longer than the number of free blocks";
        }
    }
    return free_blocks == 0 ? NULL : "a free block is not on the free list";
}

/* heapmark uses the walk to tell free space from overhead, and to work out fragmentation. */
static void starter_walk(heapmark_visit_fn *visit, void *context) {
    const uint8_t *const heap_end = host->grow(0);
    for (const uint8_t *at = heap_start; at != heap_end; at += ((const struct block *)at)->size) {
        const struct block *const block = (const struct block *)at;
        visit(context, block, block->size,
              is_used(block) ? HEAPMARK_BLOCK_USED : HEAPMARK_BLOCK_FREE);
    }
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "starter",
    .summary = "First fit on one free list, with no splitting or merging.",
    .alignment = ALIGNMENT,
    .init = starter_init,
    .malloc = starter_malloc,
    .free = starter_free,
    .realloc = starter_realloc,
    .check = starter_check,
    .walk = starter_walk,
};
