/*
 * Implicit list: the sizes in the tags are the only links. A search steps through every block in
 * the heap, used or free. The footers let a freed block find its neighbours and merge with them.
 *
 *     used   [ header | payload ...... | footer ]
 *     free   [ header | .............. | footer ]
 *
 * malloc   O(all blocks)
 * free     O(1)
 *
 * Splitting, coalescing and realloc are in common/boundary_tags.h.
 */
#include "common/boundary_tags.h"
#include "common/fit.h"
#include "plugin.h"

/* ---- Layout */

struct table {
    struct block *rover; /* where next fit resumes; a block, unless the heap has none */
};

static_assert(sizeof(struct table) <= ALIGNMENT, "the table costs one aligned unit");

static enum fit fit_policy;

static struct table *table(void) {
    return heap.table;
}

/* ---- The index: there is none to keep, but a merge must not leave the rover inside a block. */

static inline void index_add(struct block *block) {
    if (block_contains(block, table()->rover)) {
        table()->rover = block;
    }
}

/* The start marker's size is 0, so the first block precedes itself. */
static inline void index_remove(struct block *block) {
    if (table()->rover == block) {
        table()->rover = block_preceding(block);
    }
}

static inline struct block *index_take(size_t size) {
    struct block *block =
        find_fit(fit_policy, heap.first, table()->rover, heap.end, block_following, size);
    if (block != NULL) {
        table()->rover = block;
    }
    return block;
}

static inline const char *index_check(const struct census *free_blocks, const void **where) {
    (void)free_blocks;
    const struct block *block = heap.first;
    while (block != table()->rover) {
        if (block == heap.end) {
            *where = &table()->rover;
            return "the rover does not point at a block";
        }
        block = block_following(block);
    }
    return NULL;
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
    fit_policy = (enum fit)options[OPTION_FIT];
    if (!heap_init(host, sizeof(struct table), FOOTERS_ALL)) {
        return false;
    }
    table()->rover = heap.first;
    return true;
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "implicit",
    .summary = "Boundary tags and no list: searches every block.",
    .alignment = ALIGNMENT,
    .init = implicit_init,
    .malloc = tagged_malloc,
    .free = tagged_free,
    .realloc = tagged_realloc,
    .options = OPTIONS,
    .check = tagged_check,
    .walk = heap_walk,
};
