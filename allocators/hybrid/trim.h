/*
 * Trimming hybrid's slabs. When a program drops most of its small payloads, the few that survive
 * hold their slabs, whose free slots are of no use to any other size. Trimming cuts such a slab
 * into smaller ones around the survivors, and frees the tiles between them. No payload moves.
 *
 *     before   [ slab  . . x . . . . . . . . . . . . . . x x . . . . . . . . . ]     x is in use
 *     after    [ slab  . . x . ][ free ............ ][ slab  x x . ][ free ... ]
 */
#ifndef HEAPMARK_HYBRID_TRIM_H
#define HEAPMARK_HYBRID_TRIM_H

#include "hybrid/cache.h"

/* The slab that is being trimmed. Offsets count from its start. */
struct trimming {
    struct block *start;
    size_t slot_class;
    size_t slots_end; /* the offset just past the last slot */
    struct slot_marks marks;
    struct block *rest; /* a used block with all that has not been cut off yet, or NULL */
};

/* Cuts off the part of the rest that lies before `offset`, as a used block. */
static inline struct block *cut_off(struct trimming *trimming, size_t offset) {
    struct block *part = trimming->rest;
    struct block *rest = block_at(trimming->start, offset);
    const size_t size = bytes_between(part, rest);
    const size_t rest_size = block_size(part) - size;
    trimming->rest = rest_size < TILE_BYTES ? NULL : rest;
    if (trimming->rest != NULL) {
        rest->header = rest_size | TAG_USED;
        mark_used(part, size);
    }
    return part;
}

/* The first slot in use from `offset` on, or slots_end. */
static inline size_t next_survivor(const struct trimming *trimming, size_t offset) {
    while (offset < trimming->slots_end && trimming->marks.is_free[offset / ALIGNMENT]) {
        offset += trimming->slot_class * ALIGNMENT;
    }
    return offset;
}

/* The last tile boundary at which a slab can start, if it is to hold the slot at `offset`. */
static inline size_t start_before(size_t offset) {
    return (offset - FIRST_SLOT) / TILE_BYTES * TILE_BYTES;
}

/*
 * Makes a slab for the survivor at `offset` and for those that are too near to leave a free tile
 * between, and frees what lies before it. Returns the next survivor.
 */
static inline size_t keep_survivors(struct trimming *trimming, size_t offset) {
    const size_t size = trimming->slot_class * ALIGNMENT;
    const size_t start = start_before(offset);
    const size_t first_slot = first_in_line(offset - start, trimming->slot_class);
    size_t end = 0;
    do {
        end = round_up(offset + size + sizeof(struct stock), TILE_BYTES);
        offset = next_survivor(trimming, offset + size);
    } while (offset < trimming->slots_end && start_before(offset) <= end);

    if (block_at(trimming->start, start) != trimming->rest) {
        coalesce(cut_off(trimming, start));
    }
    struct block *slab = cut_off(trimming, end);
    slab_enrol(slab, trimming->slot_class, first_slot);
    for (size_t i = stock_of(slab)->slot_count; i-- > 0;) {
        const size_t slot = first_slot + i * size;
        if (trimming->marks.is_free[(start + slot) / ALIGNMENT]) {
            chain_push(slab, slot_at(slab, slot), trimming->slot_class);
        }
    }
    return offset;
}

static inline void slab_trim(struct block *slab, size_t slot_class) {
    const size_t first_slot = first_slot_in(slab, slot_class);
    struct trimming trimming = {
        .start = slab,
        .slot_class = slot_class,
        .slots_end = first_slot + stock_of(slab)->slot_count * slot_class * ALIGNMENT,
        .rest = slab,
    };
    mark_stock(&trimming.marks, slab);
    slab_withdraw(slab, slot_class);
    for (size_t offset = next_survivor(&trimming, first_slot); offset < trimming.slots_end;) {
        offset = keep_survivors(&trimming, offset);
    }
    if (trimming.rest != NULL) {
        coalesce(trimming.rest);
    }
}

/* Trims each slab that is at least half free. The cache must hold no slots. */
static inline void trim_slabs(void) {
    for (size_t slot_class = 1; slot_class <= last_slot_class(); slot_class++) {
        /* The pieces join the list at its front, so this does not meet them. */
        for (struct block *listing = shelf_of(slot_class)->open.first; listing != NULL;) {
            struct block *slab = slab_listed_as(listing);
            listing = list_next(listing);
            const struct stock *stock = stock_of(slab);
            if (slab_tiles(slab) > 1 && 2 * stock->free_count >= stock->slot_count) {
                slab_trim(slab, slot_class);
            }
        }
    }
}

#endif
