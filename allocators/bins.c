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
 * With mmap_threshold, a large request gets a mapping of its own, as in the GNU C library. Its
 * pages go back to the host when it is freed, and it leaves no hole in the heap.
 *
 * malloc   O(1) for a small block; otherwise O(free blocks in the last bin)
 * free     O(1)
 *
 * The lists are in common/size_classes.h, and the mappings in common/mappings.h.
 * Splitting, coalescing and realloc are in common/boundary_tags.h.
 */
#include "common/boundary_tags.h"
#include "common/mappings.h"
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

/* ---- Operations: each goes to the heap or to a mapping. */

static size_t mmap_threshold; /* SIZE_MAX for never */

static bool is_mapped(const struct block *block) {
    return (uintptr_t)block - (uintptr_t)heap.first >= bytes_between(heap.first, heap.end);
}

static struct mapping *mapping_of_block(const struct block *block) {
    return mapping_of_payload(block_payload(block));
}

/* If the host refuses a mapping, the heap may still have room. */
static void *bins_malloc(size_t bytes) {
    if (bytes >= mmap_threshold && bytes <= MAX_REQUEST) {
        const struct mapping *mapping = mapping_create(mapping_size_for(bytes));
        if (mapping != NULL) {
            return block_payload(&mapping->block);
        }
    }
    return tagged_malloc(bytes);
}

static void bins_free(void *payload) {
    if (payload != NULL && is_mapped(block_of_payload(payload))) {
        mapping_destroy(mapping_of_payload(payload));
    } else {
        tagged_free(payload);
    }
}

/* A block that can be resized where it is stays there, whichever side of the threshold it ends. */
static bool bins_resize(struct block *block, size_t bytes) {
    return is_mapped(block) ? mapping_resize(mapping_of_block(block), bytes)
                            : tagged_resize(block, bytes);
}

static size_t bins_capacity(const struct block *block) {
    return is_mapped(block) ? mapping_capacity(mapping_of_block(block)) : block_capacity(block);
}

static void *bins_realloc(void *payload, size_t bytes) {
    return resize_or_move(payload, bytes, bins_resize, bins_capacity, bins_malloc, bins_free);
}

static const char *bins_check(const void **where) {
    const char *problem = tagged_check(where);
    return problem != NULL ? problem : mappings_check(where);
}

static void bins_walk(heapmark_visit_fn *visit, void *context) {
    heap_walk(visit, context);
    mappings_walk(visit, context);
}

/* ---- The plugin */

enum {
    OPTION_MMAP_THRESHOLD,
    OPTION_COUNT,
};

static const struct heapmark_option OPTIONS[OPTION_COUNT + 1] = {
    [OPTION_MMAP_THRESHOLD] = {.name = "mmap_threshold",
                               .summary =
                                   "The smallest request to get its own mapping; 0 for none.",
                               .default_value = 0,
                               .min = 0,
                               .max = UINT64_C(1) << 40},
};

static bool bins_init(const struct heapmark_host *host, const uint64_t *options) {
    const uint64_t threshold = options[OPTION_MMAP_THRESHOLD];
    mmap_threshold = threshold == 0 ? SIZE_MAX : (size_t)threshold;
    mappings_init(host);
    return heap_init(host, sizeof(struct class_table), FOOTERS_FREE);
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "bins",
    .summary = "A bin for each exact size, and a last bin for everything larger.",
    .alignment = ALIGNMENT,
    .init = bins_init,
    .malloc = bins_malloc,
    .free = bins_free,
    .realloc = bins_realloc,
    .options = OPTIONS,
    .check = bins_check,
    .walk = bins_walk,
};
