/* hybrid's walk. It looks inside each slab, and reports what is cached as free. */
#ifndef HEAPMARK_HYBRID_WALK_H
#define HEAPMARK_HYBRID_WALK_H

#include "common/mappings.h"
#include "hybrid/cache.h"

struct tour {
    heapmark_visit_fn *visit;
    void *context;
    const struct spare *loans[MAX_SLOT_CLASS]; /* that of class 1 is first */
};

/* For a slot or block that its slab or tag calls used. */
static inline enum heapmark_block_state state_of(const struct spare *payload) {
    return is_freed(payload) ? HEAPMARK_BLOCK_FREE : HEAPMARK_BLOCK_USED;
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

static inline bool is_depot(const struct block *block) {
    return block_payload(block) == slabs.shelves;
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

static inline void hybrid_walk(heapmark_visit_fn *visit, void *context) {
    struct tour tour = {.visit = visit, .context = context};
    for (size_t i = 0; i < last_slot_class(); i++) {
        const struct spare *loan = *slot_stack(i + 1);
        while (is_freed(loan)) {
            loan = loan->next;
        }
        tour.loans[i] = loan;
    }
    heap_walk(tour_block, &tour);
    mappings_walk(visit, context);
}

#endif
