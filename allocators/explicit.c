/*
 * Explicit list: the free blocks are doubly linked, so a search never visits a used block.
 * Only a free neighbour is ever merged, so only free blocks need a footer; a bit in each header
 * says whether the preceding block is used. With footers=all, used blocks have one as well.
 *
 *     used   [ header | payload ..................... ]
 *     free   [ header | next | prev | ...... | footer ]
 *
 * malloc   O(free blocks)
 * free     O(1) in LIFO order. In address order O(free blocks), unless it merges with a neighbour.
 *
 * Splitting, coalescing and realloc are in common/boundary_tags.h.
 */
#include "common/boundary_tags.h"
#include "common/fit.h"
#include "common/free_list.h"
#include "plugin.h"

/* ---- Layout */

enum order {
    ORDER_LIFO,
    ORDER_ADDRESS,
};

/* The rover and the finger are blocks on the list, or NULL for its front. */
struct table {
    struct free_list list;
    struct block *rover;  /* where next fit resumes */
    struct block *finger; /* the latest removal was just after this block */
    const void *vacated;  /* a word of the block that the rover had to leave */
};

static_assert(sizeof(struct table) <= MIN_BLOCK_SIZE, "the table costs no more than one block");

static enum fit fit_policy;
static enum order list_order;

/* ---- Helpers */

static struct table *table(void) {
    return heap.table;
}

/*
 * The last listed block below `block`, or NULL. What comes of a split or a merge belongs where a
 * block was just removed, so starting at the finger spares those cases the search.
 */
static struct block *last_below(const struct block *block) {
    struct block *prev = table()->finger;
    if (prev != NULL && prev > block) {
        prev = NULL;
    }
    struct block *next = list_after(&table()->list, prev);
    while (next != NULL && next < block) {
        prev = next;
        next = list_next(next);
    }
    return prev;
}

static struct block *search(size_t size) {
    return find_fit(fit_policy, table()->list.first, table()->rover, NULL, list_next, size);
}

/* One pass over the list, which costs no more than the failed search that calls for it. */
static void merge_all_runs(void) {
    for (struct block *block = table()->list.first; block != NULL; block = list_next(block)) {
        merge_run(block);
    }
}

/* The links must have passed list_check. */
static const char *check_positions(const void **where) {
    bool rover_found = table()->rover == NULL;
    bool finger_found = table()->finger == NULL;
    for (const struct block *block = table()->list.first; block != NULL; block = list_next(block)) {
        if (list_order == ORDER_ADDRESS && list_next(block) != NULL && list_next(block) < block) {
            *where = block;
            return "the free list is out of address order";
        }
        rover_found = rover_found || block == table()->rover;
        finger_found = finger_found || block == table()->finger;
    }
    if (!rover_found) {
        return "the rover is not on the free list";
    }
    return finger_found ? NULL : "the finger is not on the free list";
}

/* ---- The index */

static inline void index_add(struct block *block) {
    if (list_order == ORDER_LIFO) {
        list_push(&table()->list, block);
        return;
    }
    list_insert(&table()->list, last_below(block), block);
    /* When the rover's block comes back, split or merged, next fit has not finished with it. */
    if (block_contains(block, table()->vacated)) {
        table()->rover = block;
    }
}

static inline void index_remove(struct block *block) {
    if (table()->rover == block) {
        table()->rover = list_next(block);
        /* The end that a split leaves free. */
        table()->vacated = policy.split == SPLIT_FRONT ? block_footer(block) : &block->header;
    }
    table()->finger = list_prev(block);
    list_remove(&table()->list, block);
}

static inline struct block *index_take(size_t size) {
    struct block *block = search(size);
    if (block == NULL && policy.coalesce == COALESCE_DEFERRED) {
        merge_all_runs();
        block = search(size);
    }
    if (block != NULL) {
        table()->rover = block;
        index_remove(block);
    }
    return block;
}

static inline const char *index_check(const struct census *free_blocks, const void **where) {
    struct census listed = {0};
    const char *problem = list_check(&table()->list, &listed, where);
    if (problem != NULL) {
        return problem;
    }
    *where = table();
    problem = census_check(free_blocks, &listed);
    return problem != NULL ? problem : check_positions(where);
}

/* ---- The plugin */

enum {
    OPTION_FIT,
    OPTION_ORDER,
    OPTION_COALESCE,
    OPTION_SPLIT,
    OPTION_MIN_SPLIT,
    OPTION_FOOTERS,
    OPTION_COUNT,
};

static const char *const ORDER_CHOICES[] = {"lifo", "address", NULL};
static const char *const COALESCE_CHOICES[] = {"now", "deferred", NULL};
static const char *const SPLIT_CHOICES[] = {"front", "back", NULL};
static const char *const FOOTERS_CHOICES[] = {"all", "free", NULL};

static const struct heapmark_option OPTIONS[OPTION_COUNT + 1] = {
    [OPTION_FIT] = {.name = "fit",
                    .summary = "Which free block gets a request.",
                    .choices = FIT_CHOICES,
                    .default_value = FIT_FIRST},
    [OPTION_ORDER] = {.name = "order",
                      .summary = "Where a free block joins the list: at the front, or by address.",
                      .choices = ORDER_CHOICES,
                      .default_value = ORDER_LIFO},
    [OPTION_COALESCE] = {.name = "coalesce",
                         .summary = "When free neighbours merge: in free, or once nothing fits.",
                         .choices = COALESCE_CHOICES,
                         .default_value = COALESCE_NOW},
    [OPTION_SPLIT] = {.name = "split",
                      .summary = "Which end of a larger free block a request gets.",
                      .choices = SPLIT_CHOICES,
                      .default_value = SPLIT_FRONT},
    [OPTION_MIN_SPLIT] = {.name = "min_split",
                          .summary = "The fewest bytes that a split may leave free.",
                          .default_value = MIN_BLOCK_SIZE,
                          .min = MIN_BLOCK_SIZE,
                          .max = UINT64_C(1) << 30},
    [OPTION_FOOTERS] = {.name = "footers",
                        .summary = "Which blocks have a footer.",
                        .choices = FOOTERS_CHOICES,
                        .default_value = FOOTERS_FREE},
};

static bool explicit_init(const struct heapmark_host *host, const uint64_t *options) {
    fit_policy = (enum fit)options[OPTION_FIT];
    list_order = (enum order)options[OPTION_ORDER];
    policy = (struct policy){
        .coalesce = (enum coalesce)options[OPTION_COALESCE],
        .split = (enum split)options[OPTION_SPLIT],
        .min_split = (size_t)options[OPTION_MIN_SPLIT],
    };
    return heap_init(host, sizeof(struct table), (enum footers)options[OPTION_FOOTERS]);
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "explicit",
    .summary = "One doubly linked list of the free blocks.",
    .alignment = ALIGNMENT,
    .init = explicit_init,
    .malloc = tagged_malloc,
    .free = tagged_free,
    .realloc = tagged_realloc,
    .options = OPTIONS,
    .check = tagged_check,
    .walk = heap_walk,
};
