/*
 * Checks the row of blocks in one pass. The heap may be damaged, so each size is tested before it
 * is followed. Like a plugin's check, these functions return NULL if all is well, and otherwise say
 * what is wrong.
 */
#ifndef HEAPMARK_COMMON_HEAP_CHECK_H
#define HEAPMARK_COMMON_HEAP_CHECK_H

#include "common/hash.h"
#include "common/heap.h"

/*
 * Stands for a set of blocks without storing it: their number, and a sum of the hashes of their
 * addresses. A check takes one census of the free blocks by stepping through the heap, and another
 * by following the allocator's links. If the two differ, the links are wrong.
 */
struct census {
    size_t count;
    uint64_t checksum;
};

static inline void census_add(struct census *census, const struct block *block) {
    census->count++;
    census->checksum += hash_word((uintptr_t)block);
}

static inline const char *census_check(const struct census *in_heap, const struct census *listed) {
    if (listed->count < in_heap->count) {
        return "a free block is on no list";
    }
    if (listed->count != in_heap->count || listed->checksum != in_heap->checksum) {
        return "a list holds something that is not one of the heap's blocks";
    }
    return NULL;
}

/* Whether a block could start here, which makes its first MIN_BLOCK_SIZE bytes safe to read. */
static inline bool heap_could_hold(const struct block *block) {
    const uintptr_t address = (uintptr_t)block;
    return address >= (uintptr_t)heap.first && address <= (uintptr_t)heap.end - MIN_BLOCK_SIZE &&
           (address + TAG_SIZE) % ALIGNMENT == 0;
}

static inline const char *check_tags(const struct block *block) {
    const char *problem = check_size(block, MIN_BLOCK_SIZE, heap.end);
    if (problem != NULL) {
        return problem;
    }
    const bool has_footer = heap.footers == FOOTERS_ALL || block_is_free(block);
    if (has_footer && *block_footer(block) != (block->header & ~TAG_PRECEDING_USED)) {
        return "a block's header and footer differ";
    }
    return NULL;
}

static inline const char *check_boundary(const struct block *block, bool after_free,
                                         bool merging_is_deferred) {
    if (preceding_is_free(block) != after_free) {
        return "a block's preceding-used bit is wrong";
    }
    if (after_free && block_is_free(block) && !merging_is_deferred) {
        return "two free blocks are adjacent";
    }
    return NULL;
}

/* Adds every free block to `free_blocks`. They may be adjacent only if `merging_is_deferred`. */
static inline const char *row_check(bool merging_is_deferred, struct census *free_blocks,
                                    const void **where) {
    *where = heap.end;
    if (heap.host->grow(0) != block_at(heap.end, TAG_SIZE)) {
        return "the end marker is not at the break";
    }
    if ((heap.end->header & ~TAG_PRECEDING_USED) != TAG_USED) {
        return "the end marker was overwritten";
    }
    *where = footer_before(heap.first);
    if (*footer_before(heap.first) != TAG_USED) {
        return "the start marker was overwritten";
    }

    bool after_free = false;
    for (const struct block *block = heap.first; block != heap.end;
         block = block_following(block)) {
        *where = block;
        const char *problem = check_tags(block);
        if (problem == NULL) {
            problem = check_boundary(block, after_free, merging_is_deferred);
        }
        if (problem != NULL) {
            return problem;
        }
        after_free = block_is_free(block);
        if (after_free) {
            census_add(free_blocks, block);
        }
    }
    *where = heap.end;
    return check_boundary(heap.end, after_free, merging_is_deferred);
}

/* row_check for the usual heap, in which free merges at once. */
static inline const char *heap_check(struct census *free_blocks, const void **where) {
    return row_check(false, free_blocks, where);
}

/* Checks the row, and then has `check_index` compare the allocator's lists or tree with it. */
static inline const char *heap_check_with(const char *(*check_index)(const struct census *,
                                                                     const void **),
                                          const void **where) {
    struct census free_blocks = {0};
    const char *problem = heap_check(&free_blocks, where);
    return problem != NULL ? problem : check_index(&free_blocks, where);
}

#endif
