/* What `heapmark new` wrote, with one option of each kind added, to use every field of the ABI. */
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
static bool reuses_blocks;
static size_t least_bytes;

static const struct heapmark_option sample_options[] = {
    {"reuse", "Whether malloc looks at freed blocks.", (const char *const[]){"no", "yes", NULL}, 1,
     0, 0},
    {"least", "A smaller request is served as this many bytes.", NULL, 8, 1, 512},
    {0},
};

static bool is_used(const struct block *block) {
    return block->link == block;
}

/* This runs before every replay, on an emptied heap. Reset every global here. */
static bool my_init(const struct heapmark_host *given_host, const uint64_t *options) {
    reuses_blocks = options[0] == 1;
    least_bytes = (size_t)options[1];
    host = given_host;
    heap_start = host->grow(0);
    free_list = NULL;
    return true;
}

static void *my_malloc(size_t bytes) {
    /* Without this, rounding a huge request up would wrap around to a tiny one. */
    if (bytes > SIZE_MAX - sizeof(struct block) - ALIGNMENT) {
        return NULL;
    }
    bytes = bytes < least_bytes ? least_bytes : bytes;
    const size_t size = sizeof(struct block) + (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;

    struct block **place = &free_list;
    while (*place != NULL && (!reuses_blocks || (*place)->size < size)) {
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

static void my_free(void *payload) {
    if (payload != NULL) {
        struct block *const block = (struct block *)payload - 1;
        block->link = free_list;
        free_list = block;
    }
}

static void *my_realloc(void *payload, size_t bytes) {
    if (payload == NULL) {
        return my_malloc(bytes);
    }
    if (bytes == 0) {
        my_free(payload);
        return NULL;
    }
    const size_t capacity = ((struct block *)payload - 1)->size - sizeof(struct block);
    if (bytes <= capacity) {
        return payload;
    }
    /* Room to spare, so that a growing buffer does not move every time. */
    void *const moved = my_malloc(bytes / 2 < capacity ? 2 * capacity : bytes);
    /* On failure the old block must stay as it is. */
    if (moved != NULL) {
        memcpy(moved, payload, capacity);
        my_free(payload);
    }
    return moved;
}

/* Add each invariant as you add its feature: heapmark then names the request that breaks it. */
static const char *my_check(const void **where) {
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

/* From this heapmark tells free space from overhead, and works out fragmentation. */
static void my_walk(heapmark_visit_fn *visit, void *context) {
    const uint8_t *const heap_end = host->grow(0);
    for (const uint8_t *at = heap_start; at != heap_end; at += ((const struct block *)at)->size) {
        const struct block *const block = (const struct block *)at;
        visit(context, block, block->size,
              is_used(block) ? HEAPMARK_BLOCK_USED : HEAPMARK_BLOCK_FREE);
    }
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "sample",
    .summary = "First fit on one free list, with no splitting or merging.",
    .alignment = ALIGNMENT,
    .init = my_init,
    .malloc = my_malloc,
    .free = my_free,
    .realloc = my_realloc,
    .check = my_check,
    .walk = my_walk,
    .options = sample_options,
};
