/*
 * hybrid's walk. It looks inside each slab, and reports what is cached as free. Nothing in a
 * payload tells whether it is cached, so those on the stacks bear a stamp for as long as the walk
 * takes.
 */
#ifndef HEAPMARK_HYBRID_WALK_H
#define HEAPMARK_HYBRID_WALK_H

#include "common/mappings.h"
#include "hybrid/cache.h"

/* Any number will do that a program is most unlikely to store. */
static const uint64_t CACHED_STAMP = UINT64_C(0x6b1d5c3e8f47a291);

struct tour {
    heapmark_visit_fn *visit;
    void *context;
    const struct spare *loans[MAX_SLOT_CLASS]; /* that of class 1 is first */
};

/* For a slot or block that its slab or tag calls used. */
static inline enum heapmark_block_state state_of(const struct spare *payload) {
    const bool is_cached = payload->length == CACHED_STAMP || payload == cache.waiting.slot;
    return is_cached ? HEAPMARK_BLOCK_FREE : HEAPMARK_BLOCK_USED;
}

static inline void tour_slab(const struct tour *tour, const struct block *slab, size_t slot_class) {
    const size_t size = slot_class * ALIGNMENT;
    const struct spare *loan = tour->loans[slot_class - 1];
    struct slot_marks marks = {0};
    mark_stock(&marks, slab);
    mark_chain(&marks, slab, block_contains(slab, loan) ? loan : NULL);

    size_t offset = first_slot_in(slab, slot_class);
    tour->visit(tour->context, slab, offset, HEAPMARK_BLOCK_OVERHEAD);
    for (size_t i = 0; i < stock_of(slab)->slot_count; i++, offset += size) {
        const struct spare *slot = slot_at(slab, offset);
        tour->visit(tour->context, slot, size,
                    marks.is_free[offset / ALIGNMENT] ? HEAPMARK_BLOCK_FREE : state_of(slot));
    }
    tour->visit(tour->context, slot_at(slab, offset), block_size(slab) - offset,
                HEAPMARK_BLOCK_OVERHEAD);
}

static inline void tour_block(void *context, const void *start, size_t bytes,
                              enum heapmark_block_state state) {
    const struct tour *tour = context;
    const size_t slot_class = slot_class_at(start);
    if (state != HEAPMARK_BLOCK_USED) {
        tour->visit(tour->context, start, bytes, state);
    } else if (is_map(start) || is_depot(start)) {
        tour->visit(tour->context, start, bytes, HEAPMARK_BLOCK_OVERHEAD);
    } else if (slot_class != 0) {
        tour_slab(tour, start, slot_class);
    } else {
        tour->visit(tour->context, start, bytes, state_of(block_payload(start)));
    }
}

/* Changes the mark on a stack's freed payloads, and returns the loan under them. */
static inline const struct spare *restamp(struct spare *entry, uint64_t from, uint64_t to) {
    for (; entry != NULL && entry->length == from; entry = entry->next) {
        entry->length = to;
    }
    return entry;
}

static inline void restamp_cache(struct tour *tour, uint64_t from, uint64_t to) {
    for (size_t i = 0; i < last_slot_class(); i++) {
        tour->loans[i] = restamp(*slot_stack(i + 1), from, to);
    }
    for (size_t i = 0; i < shelf_count(); i++) {
        restamp(slabs.shelves[i].blocks, from, to);
    }
}

static inline void hybrid_walk(heapmark_visit_fn *visit, void *context) {
    struct tour tour = {.visit = visit, .context = context};
    restamp_cache(&tour, FREED_MARK, CACHED_STAMP);
    heap_walk(tour_block, &tour);
    restamp_cache(&tour, CACHED_STAMP, FREED_MARK);
    mappings_walk(visit, context);
}

#endif
