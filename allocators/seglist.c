/*
 * Segregated lists: a free list for each small size, and one for each power of two above. A
 * request takes the first fit in its own class, or else splits a block from the nearest class
 * above. That comes close to best fit without looking at most of the free blocks.
 *
 *     lists  [ 32 ][ 48 ] ... [ 256 ][ 272-512 ][ 528-1024 ][ 1040-2048 ] ...
 *
 *     used   [ header | payload ..................... ]
 *     free   [ header | next | prev | ...... | footer ]
 *
 * malloc   O(1) for a small block; otherwise O(free blocks in its class)
 * free     O(1)
 *
 * The lists are in common/size_classes.h.
 * Splitting, coalescing and realloc are in common/boundary_tags.h.
 */
#include "common/boundary_tags.h"
#include "common/size_classes.h"
#include "plugin.h"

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
    .malloc = tagged_malloc,
    .free = tagged_free,
    .realloc = tagged_realloc,
    .check = tagged_check,
    .walk = heap_walk,
};
