/*
 * Segregated lists: the free blocks are sorted by size into *classes*, each with a list of its own.
 * Each small size is a class, and above 256 bytes each power of two is one. A request takes the
 * first fit in its own class, or else splits a block from the nearest class above. That comes
 * close to best fit without looking at most of the free blocks.
 *
 *     lists  [ 32 ][ 48 ] ... [ 256 ][ 272-512 ][ 528-1024 ][ 1040-2048 ] ...
 *
 *     used   [ header | payload ..................... ]
 *     free   [ header | next | prev | ...... | footer ]
 *
 * malloc   O(1) for a small block; otherwise O(free blocks in its class)
 * free     O(1)
 *
 * The lists, and the bitmap that tells which of them hold a block, are in common/size_classes.h.
 */
#include "common/block_steps.h"
#include "common/realloc.h"
#include "common/size_classes.h"
#include "plugin.h"

static inline void split(struct block *block, size_t span, size_t size);
static inline void coalesce(struct block *block);

/* ---- malloc, free, split and coalesce */

static void *seglist_malloc(size_t bytes) {
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    const size_t size = block_size_for(bytes);
    const size_t own_class = class_of(size);
    /* Its own class may hold blocks that are too small. In any class above, every block fits. */
    struct block *block = take_first_fit(own_class, size);
    if (block == NULL) {
        block = take_from_class_above(own_class);
    }
    if (block == NULL) {
        return payload_or_null(grow_for_block(size, remove_from_its_class));
    }
    split(block, block_size(block), size);
    return block_payload(block);
}

static void seglist_free(void *payload) {
    if (payload != NULL) {
        coalesce(used_block_of(payload));
    }
}

/*
 * Of the `span` bytes at `block`, which is on no list, uses the first `size`. The rest goes to the
 * class of its own size, which is often lower than the one that the block came from.
 */
static inline void split(struct block *block, size_t span, size_t size) {
    const size_t rest_size = span - size;
    if (rest_size >= MIN_BLOCK_SIZE) {
        class_add(class_of(rest_size), cut_in_two(block, span, size));
    } else {
        mark_used(block, span);
    }
}

/*
 * Frees a block and merges it with each neighbour that is free. Those neighbours leave their lists
 * first, while their sizes still tell which lists they are on. The merged block is larger than any
 * of its parts, so its class is worked out afresh.
 */
static inline void coalesce(struct block *block) {
    struct block *merged = merge_with_neighbours(block, remove_from_its_class);
    class_add(class_of(block_size(merged)), merged);
}

/* ---- The classes */

enum {
    MAX_EXACT_LOG2 = 8,
    MAX_EXACT_SIZE = 1 << MAX_EXACT_LOG2,
};

static_assert((MAX_EXACT_SIZE - MIN_BLOCK_SIZE) / ALIGNMENT + (48 - MAX_EXACT_LOG2) < LAST_CLASS,
              "every power of two in a 48-bit address space has a class");

static inline size_t class_of(size_t size) {
    return doubling_class(size, MAX_EXACT_LOG2);
}

/* ---- realloc */

static bool seglist_resize(struct block *block, size_t bytes) {
    return resize_with_following(block, bytes, remove_from_its_class, split);
}

static void *seglist_realloc(void *payload, size_t bytes) {
    return resize_or_move(payload, bytes, seglist_resize, block_capacity, seglist_malloc,
                          seglist_free);
}

/* ---- The plugin */

static bool seglist_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    return heap_init(host, sizeof(struct class_table), FOOTERS_FREE);
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "seglist",
    .summary = "A free list for each small size and for each power of two above.",
    .alignment = ALIGNMENT,
    .init = seglist_init,
    .malloc = seglist_malloc,
    .free = seglist_free,
    .realloc = seglist_realloc,
    .check = classes_check,
    .walk = heap_walk,
    .usable_size = block_usable_size,
};
