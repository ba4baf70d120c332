/*
 * Carving new slots for hybrid out of a free block, the *room*. If a slab of the same class ends
 * where the room starts, that slab is extended. So a class that has the top of the heap to itself
 * grows in short steps, and yet has the low overhead of long slabs.
 *
 *     before   [ block ][ room ...................... ]     [ slab of 32 ][ room ......... ]
 *     after    [ block ][ gap ][ slab of 32 ][ free . ]     [ slab of 32 ......... ][ free ]
 */
#ifndef HEAPMARK_HYBRID_CARVE_H
#define HEAPMARK_HYBRID_CARVE_H

#include "hybrid/slabs.h"

enum {
    /* About how many bytes of the gap before a slab are never filled. */
    GAP_WASTE = 32,
    /* A class is expected to grow to this many times the tiles that it has, and a few more. */
    EXPECTED_GROWTH = 16,
    FRUGAL_EXPECTED_GROWTH = 3,
    EXPECTED_TILES = 32,
};

/* ---- Where, and how long */

/*
 * How far into `block` a slab could start: at a tile boundary, and so that the gap before it is
 * either empty or large enough to be a free block.
 */
static inline size_t gap_before_slab(const struct block *block) {
    const size_t offset = bytes_between(heap.first, block);
    const size_t gap = round_up(offset, TILE_BYTES) - offset;
    return gap == 0 || gap >= MIN_BLOCK_SIZE ? gap : gap + TILE_BYTES;
}

/* How many tiles of a slab would fit in `block`. */
static inline size_t tiles_within(const struct block *block) {
    const size_t gap = gap_before_slab(block);
    return gap < block_size(block) ? (block_size(block) - gap) / TILE_BYTES : 0;
}

/* Room for a slab at the top of the heap, which grows if it must. NULL if the host refuses. */
static inline struct block *slab_room_at_top(size_t tiles) {
    struct block *top = top_block();
    return tiles_within(top) >= tiles ? top
                                      : place_at_top(gap_before_slab(top) + tiles * TILE_BYTES);
}

/* The slab that `room` could extend, or NULL. */
static inline struct block *slab_before(const struct block *room, size_t slot_class) {
    if (gap_before_slab(room) > 0 || slot_class_at(footer_before(room)) != slot_class) {
        return NULL;
    }
    struct block *slab = slab_holding(footer_before(room));
    return slab_tiles(slab) < MAX_SLAB_TILES ? slab : NULL;
}

/*
 * How many tiles to add, from 1 to `most`, to a slab that has `old_tiles`. Each slab wastes the
 * bytes around its slots, so short slabs waste more in all; but the new tiles lie unused if the
 * class stops growing. This picks the length for which the two add up to the least.
 */
static inline size_t cheapest_tiles(size_t slot_class, size_t old_tiles, size_t most) {
    const size_t growth = is_frugal() ? FRUGAL_EXPECTED_GROWTH : EXPECTED_GROWTH;
    const size_t expected = shelf_of(slot_class)->tiles * growth + EXPECTED_TILES;
    size_t best = 1;
    size_t least_cost = SIZE_MAX;
    for (size_t tiles = 1; tiles <= most && tiles * TILE_BYTES < least_cost; tiles++) {
        const size_t length = old_tiles + tiles;
        const size_t tail = (length * TILE_BYTES - SLAB_OVERHEAD) % (slot_class * ALIGNMENT);
        const size_t cost =
            (GAP_WASTE + SLAB_OVERHEAD + tail) * expected / length + tiles * TILE_BYTES;
        if (cost < least_cost) {
            best = tiles;
            least_cost = cost;
        }
    }
    return best;
}

/* ---- Carving */

/* Chains the slots of a slab, from the one with this index to the last. */
static inline struct spare *chain_from(struct block *slab, size_t slot_class, size_t index) {
    const size_t size = slot_class * ALIGNMENT;
    const size_t count = stock_of(slab)->slot_count - index;
    const size_t first = stock_of(slab)->anchor + index * size;
    size_t offset = first;
    for (size_t length = count; length > 0; length--, offset += size) {
        *slot_at(slab, offset) = (struct spare){slot_at(slab, offset + size), length};
    }
    slot_at(slab, offset - size)->next = NULL;
    return slot_at(slab, first);
}

/*
 * Makes a slab in `room`, a block that is in no bin and that the map covers. What is left of `room`
 * before and after the slab is freed. Returns a chain of all the slots, as if from chain_take.
 */
static inline struct spare *slab_make(struct block *room, size_t slot_class, size_t tiles) {
    const size_t gap = gap_before_slab(room);
    const size_t span = block_size(room) - gap;
    struct block *slab = leave_gap(room, gap);
    place(slab, span, tiles * TILE_BYTES);
    slab_enrol(slab, slot_class, FIRST_SLOT);
    return chain_from(slab, slot_class, 0);
}

/* Like slab_make, but adds the tiles to a full slab that ends where `room` starts. */
static inline struct spare *slab_extend(struct block *slab, const struct block *room,
                                        size_t slot_class, size_t tiles) {
    const size_t first_slot = first_slot_in(slab, slot_class);
    const size_t old_count = stock_of(slab)->slot_count;
    shelf_of(slot_class)->tiles -= (uint32_t)slab_tiles(slab);
    place(slab, block_size(slab) + block_size(room), block_size(slab) + tiles * TILE_BYTES);
    slab_enrol(slab, slot_class, first_slot);
    return chain_from(slab, slot_class, old_count);
}

/*
 * Returns a chain of new slots for a class whose slabs are all full. `room` holds at least a tile,
 * or is NULL for the top of the heap. NULL if the host refuses.
 */
static inline struct spare *carve_slots(struct block *room, size_t slot_class) {
    struct block *slab = slab_before(room != NULL ? room : top_block(), slot_class);
    const size_t old_tiles = slab != NULL ? slab_tiles(slab) : 0;
    const size_t most =
        least(room != NULL ? tiles_within(room) : SIZE_MAX, MAX_SLAB_TILES - old_tiles);
    const size_t tiles = cheapest_tiles(slot_class, old_tiles, most);
    room = room != NULL ? room : slab_room_at_top(tiles);
    if (room == NULL) {
        return NULL;
    }
    return slab != NULL ? slab_extend(slab, room, slot_class, tiles)
                        : slab_make(room, slot_class, tiles);
}

#endif
