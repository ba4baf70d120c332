/*
 * hybrid's index for boundary_tags.h: free lists called *bins*, one for each small size and two
 * for each doubling above, with a bitmap of those that hold a block.
 *
 *     bins   [ 32 ][ 48 ] ... [ 240 ][ 256 ][ 384 ][ 512 ][ 768 ][ 1024 ] ... [ 384 KiB ]
 *
 * A free block at the top of the heap is in no bin. It is the only free block that can grow, so it
 * is used last. This also means that a program that frees in reverse order touches no list at all.
 */
#ifndef HEAPMARK_HYBRID_BINS_H
#define HEAPMARK_HYBRID_BINS_H

#include "common/boundary_tags.h"
#include "common/free_list.h"

/* ---- Layout */

enum {
    EXACT_LOG2 = 8,
    EXACT_BINS = ((1 << EXACT_LOG2) - MIN_BLOCK_SIZE) / ALIGNMENT,
    STEPS_LOG2 = 1,
    BIN_COUNT = 36, /* few, because even the smallest heap pays for them all */
    LAST_BIN = BIN_COUNT - 1,
    /*
     * A search looks at only a few blocks of a bin: the best of a few is nearly the best of all. A
     * large request looks at more, since its bin is wide and a poor fit wastes more.
     */
    MIN_LOOKS = 4,
    BYTES_PER_LOOK = 512,
    /* For a block as large as this, the bin above its own is searched for the closest fit too. */
    CAREFUL_SIZE = 1024,
    /* A free block that is smaller than this is a *crumb*: it may have no room for a slab. */
    CRUMB_LIMIT = 1024,
    /* A heap below this size is *frugal*: it gives up some speed to save bytes. */
    FRUGAL_BYTES = 1536 << 10,
};

/* The heap's table starts with this. */
struct bins {
    uint64_t occupied;  /* bit i is set when lists[i] is not empty */
    size_t crumb_bytes; /* in all the lists */
    struct free_list lists[BIN_COUNT];
};

static_assert(BIN_COUNT <= 64, "the bitmap has a bit for each bin");

/* ---- Helpers */

static inline struct bins *bins(void) {
    return heap.table;
}

static inline size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t heap_bytes(void) {
    return bytes_between(heap.first, heap.end);
}

static inline bool is_frugal(void) {
    return heap_bytes() < FRUGAL_BYTES;
}

/*
 * The shared code tests heap.footers at run time. This tells the compiler the answer, so that it
 * drops those tests from the code that is inlined after the call.
 */
static inline void assume_only_free_blocks_have_footers(void) {
    if (heap.footers != FOOTERS_FREE) {
        __builtin_unreachable();
    }
}

static inline size_t bin_of(size_t size) {
    if (size < 1 << EXACT_LOG2) {
        return (size - MIN_BLOCK_SIZE) / ALIGNMENT;
    }
    const size_t highest_bit = 63 - (size_t)__builtin_clzll(size);
    const size_t step = (size >> (highest_bit - STEPS_LOG2)) - (1 << STEPS_LOG2);
    const size_t bin = EXACT_BINS + ((highest_bit - EXACT_LOG2) << STEPS_LOG2) + step;
    return bin < LAST_BIN ? bin : LAST_BIN;
}

/* The free block at the top, or else the end marker, whose size is 0. */
static inline struct block *top_block(void) {
    return preceding_is_free(heap.end) ? block_preceding(heap.end) : heap.end;
}

/*
 * index_add marks the top block by pointing its prev link at itself. Comparing with heap.end would
 * not do, because the heap may have just grown when index_remove is called.
 */
static inline bool is_binned(const struct block *block) {
    return list_prev(block) != block;
}

static inline size_t bytes_if_crumb(const struct block *block) {
    return block_size(block) < CRUMB_LIMIT ? block_size(block) : 0;
}

static inline void bin_remove(size_t bin, const struct block *block) {
    struct bins *table = bins();
    table->crumb_bytes -= bytes_if_crumb(block);
    list_remove(&table->lists[bin], block);
    if (list_prev(block) == NULL && list_next(block) == NULL) {
        table->occupied &= ~(UINT64_C(1) << bin);
    }
}

/* The closest fit among the first blocks of a bin, or NULL. */
static inline struct block *closest_in_bin(size_t bin, size_t size) {
    struct block *best = NULL;
    size_t least_excess = MAX_REQUEST;
    size_t looks = MIN_LOOKS + size / BYTES_PER_LOOK;
    for (struct block *block = bins()->lists[bin].first; block != NULL; block = list_next(block)) {
        const size_t excess = block_size(block) - size; /* wraps if the block is too small */
        best = excess < least_excess ? block : best;
        least_excess = excess < least_excess ? excess : least_excess;
        if (excess == 0 || --looks == 0) {
            break;
        }
    }
    return best;
}

static inline bool has_exact_fit(size_t size) {
    return size < 1 << EXACT_LOG2 && bins()->lists[bin_of(size)].first != NULL;
}

/* ---- The index */

static inline void index_add(struct block *block) {
    if (block_following(block) == heap.end) {
        block_links(block)->prev = block;
        return;
    }
    struct bins *table = bins();
    const size_t bin = bin_of(block_size(block));
    table->crumb_bytes += bytes_if_crumb(block);
    table->occupied |= UINT64_C(1) << bin;
    list_push(&table->lists[bin], block);
}

static inline void index_remove(struct block *block) {
    if (is_binned(block)) {
        bin_remove(bin_of(block_size(block)), block);
    }
}

/*
 * Frees the first `gap` bytes of a free block that is in no bin, and returns the rest, which the
 * caller must place. The gap is 0, or large enough to be a block.
 */
static inline struct block *leave_gap(struct block *room, size_t gap) {
    struct block *rest = block_at(room, gap);
    if (gap > 0) {
        rest->header = 0;
        mark_free(room, gap);
        index_add(room);
    }
    return rest;
}

static inline struct block *index_take(size_t size) {
    size_t bin = bin_of(size);
    struct block *block = bin < EXACT_BINS ? bins()->lists[bin].first : closest_in_bin(bin, size);
    if (block == NULL) {
        const uint64_t higher = bins()->occupied >> bin >> 1;
        if (higher == 0) {
            return block_size(top_block()) >= size ? top_block() : NULL;
        }
        bin += 1 + (size_t)__builtin_ctzll(higher);
        block = size >= CAREFUL_SIZE ? closest_in_bin(bin, size) : bins()->lists[bin].first;
    }
    bin_remove(bin, block);
    return block;
}

static inline const char *index_check(const struct census *free_blocks, const void **where) {
    struct census listed = {0};
    if (preceding_is_free(heap.end)) {
        *where = top_block();
        if (is_binned(top_block())) {
            return "the free block at the top has lost its mark";
        }
        census_add(&listed, top_block());
    }
    uint64_t occupied = 0;
    size_t crumb_bytes = 0;
    for (size_t bin = 0; bin < BIN_COUNT; bin++) {
        const struct free_list *list = &bins()->lists[bin];
        const char *problem = list_check_class(list, bin, bin_of, &listed, where);
        if (problem != NULL) {
            return problem;
        }
        for (const struct block *block = list->first; block != NULL; block = list_next(block)) {
            occupied |= UINT64_C(1) << bin;
            crumb_bytes += bytes_if_crumb(block);
        }
    }
    *where = bins();
    const char *problem = census_check(free_blocks, &listed);
    if (problem == NULL && (occupied != bins()->occupied || crumb_bytes != bins()->crumb_bytes)) {
        return "the bitmap or the byte count of the bins disagrees with their lists";
    }
    return problem;
}

#endif
