/*
 * Bins: a free list, called a *bin*, for each exact size up to 1,024 bytes, and a last one for
 * everything larger. A request takes a block from its own bin, or else splits one from the nearest
 * bin above. For small blocks that is best fit with no search, and for large ones it is first fit
 * on a single list.
 *
 *     lists  [ 32 ][ 48 ][ 64 ] ... [ 1008 ][ 1024 ][ larger ]
 *
 *     used   [ header | payload ..................... ]
 *     free   [ header | next | prev | ...... | footer ]
 *
 * malloc   O(1) for a small block; otherwise O(free blocks in the last bin)
 * free     O(1)
 *
 * The bins are the size classes of common/size_classes.h. The option mmap_threshold, at the end of
 * this file, puts large requests outside the heap.
 */
#include "common/block_steps.h"
#include "common/mappings.h"
#include "common/realloc.h"
#include "common/size_classes.h"
#include "plugin.h"

static inline void split(struct block *block, size_t span, size_t size);
static inline void coalesce(struct block *block);

/* ---- malloc, free, split and coalesce */

static inline void *bins_malloc(size_t bytes) {
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    const size_t size = block_size_for(bytes);
    const size_t bin = class_of(size);
    /* Only the last bin mixes sizes. In any other, the first block is an exact fit. */
    struct block *block = bin == LAST_CLASS ? take_first_fit(bin, size) : take_first(bin);
    block = block != NULL ? block : take_from_class_above(bin);
    if (block != NULL) {
        split(block, block_size(block), size);
    } else {
        block = grow_for_block(size, remove_from_its_class);
    }
    return payload_or_null(block);
}

static inline void bins_free(void *payload) {
    if (payload != NULL) {
        coalesce(used_block_of(payload));
    }
}

/*
 * Of the `span` bytes at `block`, which is in no bin, uses the first `size`. An exact fit leaves no
 * rest. A rest that is large enough to be a block goes to the bin of its own size.
 */
static inline void split(struct block *block, size_t span, size_t size) {
    split_off_rest(block, span, size, add_to_its_class);
}

/*
 * Frees a block. Each neighbour that is free leaves its bin and merges with it, and the result
 * goes to the bin of the combined size.
 */
static inline void coalesce(struct block *block) {
    add_to_its_class(merge_with_neighbours(block, remove_from_its_class));
}

/* ---- The bins */

enum {
    MAX_EXACT_SIZE = 1024,
};

static_assert((MAX_EXACT_SIZE - MIN_BLOCK_SIZE) / ALIGNMENT == LAST_CLASS - 1,
              "the exact sizes take every bin but the last");

static inline size_t class_of(size_t size) {
    return size <= MAX_EXACT_SIZE ? exact_class(size) : LAST_CLASS;
}

/*
 * ---- mmap_threshold
 *
 * A request of at least this many bytes gets a mapping of its own (common/mappings.h), as in the
 * GNU C library. Its pages go back to the host when it is freed, and it leaves no hole in the heap.
 * The host calls the functions below, which send each request to a mapping or to the bins.
 */

static size_t mmap_threshold; /* SIZE_MAX for never */

static struct mapping *mapping_of_block(const struct block *block) {
    return mapping_of_payload(block_payload(block));
}

/* If the host refuses a mapping, the heap may still have room. */
static void *route_malloc(size_t bytes) {
    if (bytes >= mmap_threshold && bytes <= MAX_REQUEST) {
        const struct mapping *mapping = mapping_create(mapping_size_for(bytes));
        if (mapping != NULL) {
            return block_payload(&mapping->block);
        }
    }
    return bins_malloc(bytes);
}

static void route_free(void *payload) {
    if (payload != NULL && is_outside_heap(block_of_payload(payload))) {
        mapping_destroy(mapping_of_payload(payload));
    } else {
        bins_free(payload);
    }
}

/* A block that can be resized where it lies stays there, even if its size crosses the threshold. */
static bool route_resize(struct block *block, size_t bytes) {
    return is_outside_heap(block)
               ? mapping_resize(mapping_of_block(block), bytes)
               : resize_with_following(block, bytes, remove_from_its_class, split);
}

static size_t route_capacity(const struct block *block) {
    return is_outside_heap(block) ? mapping_capacity(mapping_of_block(block))
                                  : block_capacity(block);
}

static void *route_realloc(void *payload, size_t bytes) {
    return resize_or_move(payload, bytes, route_resize, route_capacity, route_malloc, route_free);
}

static size_t route_usable_size(void *payload) {
    return route_capacity(used_block_of(payload));
}

static const char *bins_check(const void **where) {
    const char *problem = classes_check(where);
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
    .malloc = route_malloc,
    .free = route_free,
    .realloc = route_realloc,
    .options = OPTIONS,
    .check = bins_check,
    .walk = bins_walk,
    .usable_size = route_usable_size,
};
