/* What explicit does with split=back and with coalesce=deferred. */
#ifndef HEAPMARK_EXPLICIT_VARIANTS_H
#define HEAPMARK_EXPLICIT_VARIANTS_H

#include "explicit/list.h"
#include "explicit/options.h"

/*
 * ---- split=back: malloc uses the end of a free block, and the start stays free.
 *
 *     [ free ................ ]   =>   [ free .... ][ used .... ]
 */

static inline bool splits_at_back(const struct block *block, size_t size) {
    return settings.split == SPLIT_BACK && block_size(block) - size >= settings.min_split;
}

/* `block` is off the list. Returns the used block. */
static inline struct block *split_at_back(struct block *block, size_t size) {
    const size_t rest_size = block_size(block) - size;
    struct block *back = block_at(block, rest_size);
    back->header = 0; /* these were payload bytes, and must not be taken for flags */
    mark_used(back, size);
    mark_free(block, rest_size);
    add_to_list(block);
    return back;
}

/* ---- coalesce=deferred: free blocks stay side by side until a request needs them merged. */

static inline bool merging_is_deferred(void) {
    return settings.coalesce == COALESCE_DEFERRED;
}

static inline void free_without_merging(struct block *block) {
    mark_free(block, block_size(block));
    add_to_list(block);
}

/* A free block takes in all the free blocks that directly follow it, and keeps its place on the
 * list. */
static inline void merge_run(struct block *block) {
    struct block *end = block_following(block);
    if (!block_is_free(end)) {
        return;
    }
    do {
        remove_from_list(end);
        end = block_following(end);
    } while (block_is_free(end));
    mark_free(block, bytes_between(block, end));
}

/*
 * One pass over the list, which costs no more than the failed search that calls for it. It is not
 * inlined, so that it does not compete with the rest of malloc for registers.
 */
__attribute__((noinline, flatten)) static struct block *merge_all_and_search_again(size_t size) {
    for (struct block *block = table()->list.first; block != NULL; block = list_next(block)) {
        merge_run(block);
    }
    return search_list(size);
}

/* Searches the list. If nothing fits and merging was deferred, merges and searches again. */
static inline struct block *find_free_block(size_t size) {
    struct block *block = search_list(size);
    return block == NULL && merging_is_deferred() ? merge_all_and_search_again(size) : block;
}

/* For a realloc, which can take in only one free block: makes that block as large as it can be. */
static inline void merge_before_resizing(const struct block *block, size_t bytes) {
    if (block_size_for(bytes) != block_size(block) && block_is_free(block_following(block))) {
        merge_run(block_following(block));
    }
}

#endif
