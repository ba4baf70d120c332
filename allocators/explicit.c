/*
 * Explicit list: the free blocks are on a doubly linked list, so a search never visits a used
 * block. The links lie where the payload was. A freed block goes to the front of the list, and
 * malloc takes the first block that fits.
 *
 *     used   [ header | payload ..................... ]
 *     free   [ header | next | prev | ...... | footer ]
 *
 * A footer is read only to merge with a free block, so used blocks do without one. Instead, a bit
 * in each header says whether the preceding block is used.
 *
 * malloc   O(free blocks)
 * free     O(1). With order=address O(free blocks), unless the block merges with a neighbour.
 *
 * That is the default design. Its options are in explicit/: options.h declares them, list.h has the
 * list's order and fit, and variants.h has splitting at the back and deferred merging.
 */
#include "common/block_steps.h"
#include "common/realloc.h"
#include "explicit/list.h"
#include "explicit/options.h"
#include "explicit/variants.h"
#include "plugin.h"

static inline void split(struct block *block, size_t span, size_t size);
static inline void coalesce(struct block *block);

/* ---- malloc, free, split and coalesce */

static void *explicit_malloc(size_t bytes) {
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    const size_t size = block_size_for(bytes);
    struct block *block = find_free_block(size); /* by default, the first on the list that fits */
    if (block == NULL) {
        return payload_or_null(grow_for_block(size, remove_from_list));
    }
    take_from_list(block);
    if (splits_at_back(block, size)) {
        return block_payload(split_at_back(block, size));
    }
    split(block, block_size(block), size);
    return block_payload(block);
}

static void explicit_free(void *payload) {
    if (payload == NULL) {
        return;
    }
    if (merging_is_deferred()) {
        free_without_merging(used_block_of(payload));
    } else {
        coalesce(used_block_of(payload));
    }
}

/*
 * Of the `span` bytes at `block`, which is off the list, uses the first `size`. The rest becomes
 * a free block and joins the list, unless it is too small to be worth that.
 */
static inline void split(struct block *block, size_t span, size_t size) {
    if (span - size >= settings.min_split) {
        struct block *rest = cut_in_two(block, span, size);
        add_to_list(rest);
    } else {
        mark_used(block, span);
    }
}

/*
 * Frees a block and merges it with each neighbour that is free. Those neighbours are somewhere on
 * the list and must leave it; the prev links are there so that they can do so without a search.
 */
static inline void coalesce(struct block *block) {
    struct block *end = block_following(block);
    if (block_is_free(end)) {
        remove_from_list(end);
        end = block_following(end);
    }
    struct block *start = block;
    if (preceding_is_free(block)) {
        start = block_preceding(block);
        remove_from_list(start);
    }
    mark_free(start, bytes_between(start, end));
    add_to_list(start);
}

/* ---- realloc and check */

static bool explicit_resize(struct block *block, size_t bytes) {
    if (merging_is_deferred()) {
        merge_before_resizing(block, bytes);
    }
    return resize_with_following(block, bytes, remove_from_list, split);
}

static void *explicit_realloc(void *payload, size_t bytes) {
    return resize_or_move(payload, bytes, explicit_resize, block_capacity, explicit_malloc,
                          explicit_free);
}

static const char *explicit_check(const void **where) {
    struct census free_blocks = {0};
    const char *problem = row_check(merging_is_deferred(), &free_blocks, where);
    return problem != NULL ? problem : check_list(&free_blocks, where);
}

/* ---- The plugin */

static bool explicit_init(const struct heapmark_host *host, const uint64_t *options) {
    settings = settings_from(options);
    return heap_init(host, sizeof(struct table), (enum footers)options[OPTION_FOOTERS]);
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "explicit",
    .summary = "One doubly linked list of the free blocks.",
    .alignment = ALIGNMENT,
    .init = explicit_init,
    .malloc = explicit_malloc,
    .free = explicit_free,
    .realloc = explicit_realloc,
    .options = OPTIONS,
    .check = explicit_check,
    .walk = heap_walk,
    .usable_size = block_usable_size,
};
