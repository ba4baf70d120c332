/*
 * hybrid's check. The heap may be damaged, so it goes in stages, and each relies only on what the
 * earlier ones have passed: first the tags and bins, then the slabs, then the cache.
 */
#ifndef HEAPMARK_HYBRID_CHECK_H
#define HEAPMARK_HYBRID_CHECK_H

#include "hybrid/supply.h"

static inline bool heap_could_hold_payload(const void *payload) {
    const uintptr_t address = (uintptr_t)payload;
    return address > (uintptr_t)heap.first && address < (uintptr_t)heap.end &&
           address % ALIGNMENT == 0;
}

/* ---- The slabs */

static inline bool is_slot_offset(const struct block *slab, size_t slot_class, size_t offset) {
    const size_t size = slot_class * ALIGNMENT;
    const size_t from_first = offset - first_slot_in(slab, slot_class); /* may wrap */
    return from_first < stock_of(slab)->slot_count * size && from_first % size == 0;
}

/*
 * Checks a slab's chain or its loan, and marks each slot on it. The lengths must count down, so a
 * cycle cannot make this loop for ever.
 */
static inline const char *check_chain(const struct block *slab, size_t slot_class,
                                      const struct spare *chain, size_t length,
                                      struct slot_marks *marks) {
    for (; chain != NULL; chain = chain->next, length--) {
        const size_t offset = (uintptr_t)chain - (uintptr_t)slab;
        if (!is_slot_offset(slab, slot_class, offset)) {
            return "a slab's chain leads where no slot starts";
        }
        if (marks->is_free[offset / ALIGNMENT]) {
            return "a slot is on a chain twice";
        }
        if (chain->length != length) {
            break;
        }
        marks->is_free[offset / ALIGNMENT] = true;
    }
    return chain == NULL && length == 0 ? NULL : "a chain's length disagrees with its slots";
}

static inline const char *check_stock(const struct block *slab, size_t slot_class) {
    const struct stock *stock = stock_of(slab);
    if (stock->anchor % ALIGNMENT != FIRST_SLOT ||
        !is_slot_offset(slab, slot_class, stock->anchor) ||
        stock->slot_count !=
            slots_within(slab_tiles(slab), first_slot_in(slab, slot_class), slot_class)) {
        return "a slab's stock does not fit its size";
    }
    const bool is_open = stock->free_count > 0;
    struct slot_marks marks = {0};
    marks.is_free[stock->anchor / ALIGNMENT] = is_open;
    const char *problem =
        check_chain(slab, slot_class, chain_of(slab), (size_t)stock->free_count - is_open, &marks);
    if (problem == NULL && stock->free_count == stock->slot_count) {
        return "an empty slab was not returned to the heap";
    }
    return problem;
}

/* What a pass over the blocks found of one class. */
struct shelf_tally {
    struct census open;
    size_t tiles;
};

static inline const char *check_slab(const struct block *slab, size_t slot_class,
                                     struct shelf_tally *tally) {
    const size_t tiles = slab_tiles(slab);
    if (block_is_free(slab) || bytes_between(heap.first, slab) % TILE_BYTES != 0 || tiles == 0 ||
        tiles > MAX_SLAB_TILES || slot_class > last_slot_class()) {
        return "the map calls a block a slab that cannot be one";
    }
    for (size_t i = 0; i < tiles; i++) {
        const size_t tile = tile_of(slab) + i;
        if (tile >= slabs.map_length || slabs.map[tile] != map_entry(slot_class, i)) {
            return "the map is wrong about a tile of a slab";
        }
    }
    tally->tiles += tiles;
    if (stock_of(slab)->free_count > 0) {
        census_add(&tally->open, listing_of(slab));
    }
    return check_stock(slab, slot_class);
}

/*
 * Checks a class's list of open slabs. A cycle cannot make this loop for ever: where it closes, the
 * prev link is wrong.
 */
static inline const char *check_shelf(const struct shelf *shelf, const struct shelf_tally *tally,
                                      const void **where) {
    struct census listed = {0};
    const struct block *prev = NULL;
    *where = shelf;
    for (const struct block *entry = shelf->open.first; entry != NULL; entry = list_next(entry)) {
        if (!heap_could_hold_payload(block_payload(entry))) {
            return "a shelf's link points where no anchor can be";
        }
        *where = block_payload(entry);
        if (list_prev(entry) != prev) {
            return "an anchor's prev link does not lead back";
        }
        census_add(&listed, entry);
        prev = entry;
    }
    *where = shelf;
    if (census_check(&tally->open, &listed) != NULL) {
        return "a shelf does not list just the open slabs of its class";
    }
    return shelf->tiles == tally->tiles ? NULL : "a shelf's count of tiles is wrong";
}

/* check_slab has checked each slab's entries. Counting shows whether the map has any others. */
static inline const char *check_map(size_t tiles, const void **where) {
    size_t entries = 0;
    for (size_t tile = 0; tile < slabs.map_length; tile++) {
        entries += slabs.map[tile] != 0;
    }
    *where = slabs.map;
    return entries == tiles ? NULL : "the map disagrees with the slabs";
}

static inline const char *check_slabs(const void **where) {
    struct shelf_tally tallies[(UINT8_MAX >> PLACE_BITS) + 1] = {0}; /* whatever the map says */
    size_t tiles = 0;
    bool map_is_held = slabs.map_length == 0;
    bool depot_is_held = false;
    const char *problem = NULL;
    for (const struct block *block = heap.first; problem == NULL && block != heap.end;
         block = block_following(block)) {
        const size_t slot_class = slot_class_at(block);
        if (slot_class != 0) {
            *where = block;
            problem = check_slab(block, slot_class, &tallies[slot_class]);
        } else if (is_map(block)) {
            map_is_held = !block_is_free(block) && block_capacity(block) >= slabs.map_length;
        } else if (is_depot(block)) {
            depot_is_held =
                !block_is_free(block) && block_capacity(block) >= depot_bytes(shelf_count());
        }
    }
    if (problem == NULL && !map_is_held) {
        *where = slabs.map;
        return "the map does not lie in a used block of its own";
    }
    if (problem == NULL && !depot_is_held) {
        *where = slabs.shelves;
        return "the depot does not lie in a used block of its own";
    }
    for (size_t slot_class = 1; problem == NULL && slot_class <= last_slot_class(); slot_class++) {
        problem = check_shelf(shelf_of(slot_class), &tallies[slot_class], where);
        tiles += tallies[slot_class].tiles;
    }
    return problem != NULL ? problem : check_map(tiles, where);
}

/* ---- The cache */

/* The stack that free would put it on, or NULL if there is none. */
static inline struct spare *const *stack_for(const struct spare *payload) {
    const size_t slot_class = slot_class_at(payload);
    const size_t size = block_size((const struct block *)payload - 1);
    if (slot_class != 0) {
        return slot_stack(slot_class);
    }
    return size >= MIN_BLOCK_SIZE && is_cached_size(size) ? &shelf_of_blocks(size)->blocks : NULL;
}

static inline const char *check_loan(const struct spare *loan) {
    const size_t slot_class = slot_class_at(loan);
    if (slot_class == 0) {
        return "a cached block has lost its mark";
    }
    const struct block *slab = slab_holding(loan);
    struct slot_marks marks = {0};
    mark_stock(&marks, slab);
    return check_chain(slab, slot_class, loan, loan->length, &marks);
}

/*
 * To find a cycle, it keeps a landmark and moves it at depths 1, 2, 4 and so on; in the end the
 * landmark lies on the cycle, and is met again.
 */
static inline const char *check_stack(struct spare *const *stack, const void **where) {
    const struct spare *landmark = NULL;
    size_t depth = 0;
    *where = stack;
    for (const struct spare *entry = *stack; entry != NULL; entry = entry->next) {
        if (!heap_could_hold_payload(entry)) {
            return "a cache link points where no payload can be";
        }
        *where = entry;
        if (stack_for(entry) != stack) {
            return "a payload is on the stack of another size";
        }
        if (!is_freed(entry)) {
            return check_loan(entry);
        }
        if (entry == landmark || entry == cache.waiting.slot) {
            return "a payload is in the cache twice";
        }
        depth++;
        landmark = (depth & (depth - 1)) == 0 ? entry : landmark;
    }
    return NULL;
}

static inline const char *check_waiting(const void **where) {
    const struct waiting waiting = cache.waiting;
    *where = waiting.slot;
    return waiting.slot == nothing_waiting().slot || waiting.stack == stack_for(waiting.slot)
               ? NULL
               : "the slot that waits is bound for the wrong stack";
}

static inline const char *check_cache(const void **where) {
    for (size_t size = ALIGNMENT; size <= shelf_count() * ALIGNMENT; size += ALIGNMENT) {
        const struct shelf *shelf = shelf_of_blocks(size);
        const char *problem = check_stack(&shelf->slots, where);
        problem = problem != NULL ? problem : check_stack(&shelf->blocks, where);
        if (problem != NULL) {
            return problem;
        }
        if (shelf->blocks != NULL && (cache.stirred >> size_index(size) & 1) == 0) {
            *where = shelf;
            return "the cache's bitmap leaves out a stack";
        }
    }
    return check_waiting(where);
}

static inline const char *hybrid_check(const void **where) {
    const char *problem = tagged_check(where);
    problem = problem != NULL ? problem : mappings_check(where);
    if (problem != NULL || !has_depot()) {
        return problem;
    }
    problem = check_slabs(where);
    return problem != NULL ? problem : check_cache(where);
}

#endif
