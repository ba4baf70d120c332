/*
 * hybrid's check and walk. The heap may be damaged, so the check goes in stages, and each relies
 * only on what the earlier ones have passed: first the tags and bins, then the slabs, then the
 * cache.
 */
#ifndef HEAPMARK_HYBRID_CHECK_H
#define HEAPMARK_HYBRID_CHECK_H

#include "common/hash.h"
#include "hybrid/cache.h"

/* ---- The free slots of a slab */

/* Indexed by a slot's offset over 16. */
struct slot_marks {
    bool is_free[MAX_SLAB_TILES * TILE_BYTES / ALIGNMENT];
};

/*
 * Marks each slot on the slab's chain. `marks` starts zeroed, so a slot that is already marked
 * shows a cycle.
 */
static inline const char *mark_free_slots(const struct block *slab, size_t slot_class,
                                          struct slot_marks *marks) {
    const size_t size = slot_class * ALIGNMENT;
    const size_t limit = slot_limit(slab, slot_class);
    size_t used_count = (limit - FIRST_SLOT) / size + 1;
    for (size_t offset = stock_of(slab)->first_free; offset != 0; offset = *slot_at(slab, offset)) {
        if (offset < FIRST_SLOT || offset > limit || (offset - FIRST_SLOT) % size != 0) {
            return "a slab's chain leads where no slot starts";
        }
        if (marks->is_free[offset / ALIGNMENT]) {
            return "a slot is on its slab's chain twice";
        }
        marks->is_free[offset / ALIGNMENT] = true;
        used_count--;
    }
    if (used_count != stock_of(slab)->used_count) {
        return "a slab's count disagrees with its chain";
    }
    return used_count > 0 ? NULL : "an empty slab was not returned to the heap";
}

/* ---- The cached payloads */

enum {
    SET_CELLS = 2 * CACHE_DEPTH * STACK_COUNT,
};

/* A hash set, so that a pass over the heap can ask of each block whether it is cached. */
struct cached_set {
    const void *cells[SET_CELLS];
    size_t count;
};

/* The cell that holds `payload`, or else the empty one where it belongs. */
static inline const void **set_cell(struct cached_set *set, const void *payload) {
    size_t cell = (size_t)(hash_word((uintptr_t)payload) >> 32) % SET_CELLS;
    while (set->cells[cell] != NULL && set->cells[cell] != payload) {
        cell = (cell + 1) % SET_CELLS;
    }
    return &set->cells[cell];
}

static inline bool heap_could_hold_payload(const void *payload) {
    const uintptr_t address = (uintptr_t)payload;
    return address > (uintptr_t)heap.first && address < (uintptr_t)heap.end &&
           address % ALIGNMENT == 0;
}

static inline const char *gather_stack(const struct cache *cache, size_t stack,
                                       struct cached_set *set, const void **where) {
    size_t depth = 0;
    *where = cache;
    struct cached *entry = cache->tops[stack];
    for (; entry != NULL && depth < CACHE_DEPTH; entry = entry->next, depth++) {
        if (!heap_could_hold_payload(entry)) {
            return "a cache link points where no payload can be";
        }
        *where = entry;
        if (stack_of_payload(entry) != stack) {
            return "a payload is on the stack of another size";
        }
        const void **cell = set_cell(set, entry);
        if (*cell != NULL) {
            return "a payload is in the cache twice";
        }
        *cell = entry;
        set->count++;
    }
    *where = cache;
    if (entry != NULL || depth != cache->depths[stack]) {
        return "a cache's depth disagrees with its stack";
    }
    return NULL;
}

/* Fills a zeroed set. */
static inline const char *gather_cached(const struct cache *cache, struct cached_set *set,
                                        const void **where) {
    for (size_t stack = 0; stack < STACK_COUNT; stack++) {
        const char *problem = gather_stack(cache, stack, set, where);
        if (problem != NULL) {
            return problem;
        }
        if (cache->tops[stack] != NULL && (cache->stirred >> stack & 1) == 0) {
            return "the cache's bitmap leaves out a stack";
        }
    }
    return cache->stirred >> STACK_COUNT == 0 ? NULL : "the cache's bitmap names too many stacks";
}

/* ---- The walk */

struct tour {
    heapmark_visit_fn *visit;
    void *context;
    struct cached_set cached;
    size_t cached_met;
};

/*
 * Visits a slot or block that its slab or tag calls used. If it is cached, it is reported as free.
 */
static inline void tour_used(struct tour *tour, const void *start, size_t bytes,
                             const void *payload) {
    const bool is_cached = *set_cell(&tour->cached, payload) != NULL;
    tour->cached_met += is_cached;
    tour->visit(tour->context, start, bytes, is_cached ? HEAPMARK_BLOCK_FREE : HEAPMARK_BLOCK_USED);
}

static inline void tour_slab(struct tour *tour, const struct block *slab, size_t slot_class) {
    const size_t size = slot_class * ALIGNMENT;
    struct slot_marks marks = {0};
    (void)mark_free_slots(slab, slot_class, &marks);
    tour->visit(tour->context, slab, FIRST_SLOT, HEAPMARK_BLOCK_OVERHEAD);
    size_t offset = FIRST_SLOT;
    for (; offset <= slot_limit(slab, slot_class); offset += size) {
        const void *slot = slot_at(slab, offset);
        if (marks.is_free[offset / ALIGNMENT]) {
            tour->visit(tour->context, slot, size, HEAPMARK_BLOCK_FREE);
        } else {
            tour_used(tour, slot, size, slot);
        }
    }
    tour->visit(tour->context, slot_at(slab, offset), block_size(slab) - offset,
                HEAPMARK_BLOCK_OVERHEAD);
}

static inline void tour_block(void *context, const void *start, size_t bytes,
                              enum heapmark_block_state state) {
    struct tour *tour = context;
    const size_t slot_class = slot_class_at(start);
    if (state != HEAPMARK_BLOCK_USED) {
        tour->visit(tour->context, start, bytes, state);
    } else if (is_map(start)) {
        tour->visit(tour->context, start, bytes, HEAPMARK_BLOCK_OVERHEAD);
    } else if (slot_class != 0) {
        tour_slab(tour, start, slot_class);
    } else {
        tour_used(tour, start, bytes, block_payload(start));
    }
}

static inline void hybrid_walk_with(const struct cache *cache, heapmark_visit_fn *visit,
                                    void *context) {
    struct tour tour = {.visit = visit, .context = context};
    const void *where = NULL;
    (void)gather_cached(cache, &tour.cached, &where);
    heap_walk(tour_block, &tour);
}

/* ---- The check */

/* What a pass over the blocks found of one class. */
struct shelf_tally {
    struct census open;
    size_t tiles;
};

static inline const char *check_slab(const struct block *slab, size_t slot_class,
                                     struct shelf_tally *tally) {
    const size_t tiles = slab_tiles(slab);
    if (block_is_free(slab) || bytes_between(heap.first, slab) % TILE_BYTES != 0 ||
        tiles < MIN_SLAB_TILES || tiles > MAX_SLAB_TILES) {
        return "the map calls a block a slab that cannot be one";
    }
    for (size_t i = 0; i < tiles; i++) {
        const size_t tile = tile_of(slab) + i;
        if (tile >= slabs.map_length || slabs.map[tile] != map_entry(slot_class, i)) {
            return "the map is wrong about a tile of a slab";
        }
    }
    tally->tiles += tiles;
    if (stock_of(slab)->first_free != 0) {
        census_add(&tally->open, slab);
    }
    return mark_free_slots(slab, slot_class, &(struct slot_marks){0});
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
    for (const struct block *slab = shelf->open.first; slab != NULL; slab = list_next(slab)) {
        if (!heap_could_hold(slab)) {
            return "a shelf's link points where no slab can be";
        }
        *where = slab;
        if (list_prev(slab) != prev) {
            return "a slab's prev link does not lead back";
        }
        census_add(&listed, slab);
        prev = slab;
    }
    *where = shelf;
    if (census_check(&tally->open, &listed) != NULL) {
        return "a shelf does not list just the open slabs of its class";
    }
    return shelf->tiles == tally->tiles ? NULL : "a shelf's count of tiles is wrong";
}

/* check_slab has checked each slab's entries. Counting shows whether the map has any others. */
static inline const char *check_map(size_t slab_count, size_t tiles, const void **where) {
    size_t entries = 0;
    for (size_t tile = 0; tile < slabs.map_length; tile++) {
        entries += slabs.map[tile] != 0;
    }
    *where = slabs.map;
    return entries == tiles && slab_count == slabs.count ? NULL
                                                         : "the map disagrees with the slabs";
}

static inline const char *check_slabs(const void **where) {
    struct shelf_tally tallies[MAX_SLOT_CLASS + 1] = {0};
    size_t slab_count = 0;
    size_t tiles = 0;
    bool map_is_held = slabs.map_length == 0;
    const char *problem = NULL;
    for (const struct block *block = heap.first; problem == NULL && block != heap.end;
         block = block_following(block)) {
        const size_t slot_class = slot_class_at(block);
        if (slot_class != 0) {
            *where = block;
            problem = check_slab(block, slot_class, &tallies[slot_class]);
            slab_count++;
        } else if (is_map(block)) {
            map_is_held = !block_is_free(block) && block_capacity(block) >= slabs.map_length;
        }
    }
    if (problem == NULL && !map_is_held) {
        *where = slabs.map;
        return "the map does not lie in a used block of its own";
    }
    for (size_t slot_class = 1; problem == NULL && slot_class <= MAX_SLOT_CLASS; slot_class++) {
        problem = check_shelf(shelf_of(slot_class), &tallies[slot_class], where);
        tiles += tallies[slot_class].tiles;
    }
    return problem != NULL ? problem : check_map(slab_count, tiles, where);
}

static inline void visit_nothing(void *context, const void *start, size_t bytes,
                                 enum heapmark_block_state state) {
    (void)context;
    (void)start;
    (void)bytes;
    (void)state;
}

/* Each cached payload must be a slot or block that is marked used. A walk counts those it meets. */
static inline const char *check_cache(const struct cache *cache, const void **where) {
    struct tour tour = {.visit = visit_nothing};
    const char *problem = gather_cached(cache, &tour.cached, where);
    if (problem != NULL) {
        return problem;
    }
    heap_walk(tour_block, &tour);
    return tour.cached_met == tour.cached.count ? NULL
                                                : "the cache holds something that is not in use";
}

static inline const char *hybrid_check_with(const struct cache *cache, const void **where) {
    const char *problem = tagged_check(where);
    if (problem == NULL) {
        problem = check_slabs(where);
    }
    return problem != NULL ? problem : check_cache(cache, where);
}

#endif
