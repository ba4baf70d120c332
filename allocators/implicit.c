/*
 * Implicit list: there is no list of free blocks. Each header holds its block's size, which leads
 * to the following block, so malloc can step through the whole heap in search of a free one. Each
 * footer repeats the size, so free can find the preceding block as well, and merge with both.
 *
 *     used   [ header | payload ...... | footer ]
 *     free   [ header | .............. | footer ]
 *
 * malloc   O(all blocks)
 * free     O(1)
 *
 * Read this one first, then explicit.c, seglist.c and bins.c: each adds one idea to the last.
 * The tags are described in common/block.h, and the row of blocks in common/heap.h.
 */
#include "common/block_steps.h"
#include "common/heap_check.h"
#include "common/realloc.h"
#include "implicit/search.h"
#include "plugin.h"

static inline void split(struct block *block, size_t span, size_t size);
static inline void coalesce(struct block *block);

/* ---- malloc, free, split and coalesce */

static void *implicit_malloc(size_t bytes) {
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    const size_t size = block_size_for(bytes);
    struct block *block = search_every_block(size); /* by default, the first that fits */
    if (block == NULL) {
        return payload_or_null(grow_for_block(size, rover_step_back));
    }
    split(block, block_size(block), size);
    return block_payload(block);
}

static void implicit_free(void *payload) {
    if (payload != NULL) {
        coalesce(used_block_of(payload));
    }
}

/*
 * Of the `span` bytes at `block`, uses the first `size`. The rest becomes a free block, unless it
 * is too small to be one; then it stays in the used block as padding.
 *
 *     [ free ................ ]   =>   [ used .... ][ free .... ]
 */
static inline void split(struct block *block, size_t span, size_t size) {
    const size_t rest_size = span - size;
    if (rest_size < MIN_BLOCK_SIZE) {
        mark_used(block, span);
        return;
    }
    struct block *rest = block_at(block, size);
    rest->header = 0; /* mark_free keeps a flag, and old payload bytes must not pass for one */
    mark_used(block, size);
    mark_free(rest, rest_size);
}

/*
 * Frees a block and merges it with each neighbour that is free. Since every free does this, no two
 * free blocks are ever adjacent, and one look to each side is enough.
 *
 *     [ free ][ block ][ free ]   =>   [ free .................. ]
 */
static inline void coalesce(struct block *block) {
    size_t size = block_size(block);
    if (block_is_free(block_following(block))) {
        size += block_size(block_following(block));
    }
    if (preceding_is_free(block)) {
        block = block_preceding(block);
        size += block_size(block);
    }
    mark_free(block, size);
    rover_follow_merge(block); /* only fit=next needs this */
}

/* ---- realloc and check */

static bool implicit_resize(struct block *block, size_t bytes) {
    return resize_with_following(block, bytes, rover_step_back, split);
}

static void *implicit_realloc(void *payload, size_t bytes) {
    return resize_or_move(payload, bytes, implicit_resize, block_capacity, implicit_malloc,
                          implicit_free);
}

static const char *implicit_check(const void **where) {
    const char *problem = heap_check(&(struct census){0}, where);
    return problem != NULL ? problem : rover_check(where);
}

/* ---- The plugin */

enum {
    OPTION_FIT,
    OPTION_COUNT,
};

static const struct heapmark_option OPTIONS[OPTION_COUNT + 1] = {
    [OPTION_FIT] = {.name = "fit",
                    .summary = "Which free block gets a request.",
                    .choices = FIT_CHOICES,
                    .default_value = FIT_FIRST},
};

static bool implicit_init(const struct heapmark_host *host, const uint64_t *options) {
    if (!heap_init(host, sizeof(struct table), FOOTERS_ALL)) {
        return false;
    }
    search_init((enum fit)options[OPTION_FIT]);
    return true;
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "implicit",
    .summary = "Boundary tags and no list: searches every block.",
    .alignment = ALIGNMENT,
    .init = implicit_init,
    .malloc = implicit_malloc,
    .free = implicit_free,
    .realloc = implicit_realloc,
    .options = OPTIONS,
    .check = implicit_check,
    .walk = heap_walk,
    .usable_size = block_usable_size,
};
