/*
 * Bins: a free list for each exact size, and a last one for everything larger. A request takes a
 * block from its own bin, or else splits one from the nearest bin above. That is best fit with no
 * search for small blocks, and first fit on a single list for large ones.
 *
 *     lists  [ 32 ][ 48 ][ 64 ] ... [ 1008 ][ 1024 ][ larger ]
 *
 *     used   [ header | payload ..................... ]
 *     free   [ header | next | prev | ...... | footer ]
 *
 * malloc   O(1) for a small block; otherwise O(free blocks in the last bin)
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
    MAX_EXACT_SIZE = 1024,
};

static_assert((MAX_EXACT_SIZE - MIN_BLOCK_SIZE) / ALIGNMENT == LAST_CLASS - 1,
              "the exact sizes take every bin but the last");

static inline size_t class_of(size_t size) {
    return size <= MAX_EXACT_SIZE ? exact_class(size) : LAST_CLASS;
}

/* ---- The plugin */

static bool bins_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    return heap_init(host, sizeof(struct class_table), FOOTERS_FREE);
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "bins",
    .summary = "A bin for each exact size, and a last bin for everything larger.",
    .alignment = ALIGNMENT,
    .init = bins_init,
    .malloc = tagged_malloc,
    .free = tagged_free,
    .realloc = tagged_realloc,
    .check = tagged_check,
    .walk = heap_walk,
};
