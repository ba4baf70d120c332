/*
 * hybrid's slabs. A slab is a used block of the heap that is cut into *slots* of one *class*; a
 * slot of class c holds 16 * c bytes.
 *
 * A slot has no header, so free must tell it from a tagged block by its address alone. For that,
 * the heap is divided into *tiles* of 256 bytes, counted from the first block, and a slab covers
 * whole tiles. The *map* has a byte for each tile: 0 outside a slab, and otherwise the slab's class
 * and the tile's *place*, which is 0 for the slab's first tile, 1 for its second, and so on.
 *
 *     map    [    0     ][    0     ][   3, 0   ][   3, 1   ][    0     ]     class, place
 *     heap   [ block ][ block ][free][ slab of class 3 .... ][ block ] ...
 *
 *     slab   [ header | next | prev | slot | slot | ... | stock ]
 *
 * A slab with a free slot is *open*, and its links hold it on the list of its class.
 * The map is itself a used block of the heap. Tiles past its end belong to no slab.
 */
#ifndef HEAPMARK_HYBRID_SLABS_H
#define HEAPMARK_HYBRID_SLABS_H

#include <string.h>

#include "hybrid/bins.h"

/* ---- Layout */

enum {
    TILE_BYTES = 256,
    MIN_SLAB_TILES = 2,
    /*
     * At this size the overhead is under 1%. In a larger slab, one live slot would hold more
     * memory.
     */
    MAX_SLAB_TILES = 16,
    PLACE_BITS = 4, /* a map entry is a class, and then the tile's place in its slab */
    MAX_SLOT_CLASS = UINT8_MAX >> PLACE_BITS,
    MAX_SLOT_SIZE = MAX_SLOT_CLASS * ALIGNMENT,
};

/* A slab's record of its slots. It lies in the last 8 bytes, which are too few for a slot. */
struct __attribute__((may_alias)) stock {
    uint32_t first_free; /* an offset from the slab's start, or 0 if the slab is full */
    uint32_t used_count;
};

/* The free slots of a slab form a *chain*: each starts with the offset of the next, or 0. */
typedef uint32_t __attribute__((may_alias)) slot_link_t;

enum {
    FIRST_SLOT = TAG_SIZE + sizeof(struct links),
    SLAB_OVERHEAD = FIRST_SLOT + sizeof(struct stock),
};

static_assert((FIRST_SLOT + TAG_SIZE) % ALIGNMENT == 0, "slots are aligned");
static_assert(sizeof(struct stock) == TAG_SIZE, "the stock takes the place of a footer");
static_assert(MAX_SLAB_TILES <= 1 << PLACE_BITS, "a tile's place fits its field");
static_assert(MIN_SLAB_TILES * TILE_BYTES >= SLAB_OVERHEAD + 2 * MAX_SLOT_SIZE,
              "a slab has two slots at least, so one request never takes it from full to empty");

/* What is kept for each class. */
struct shelf {
    struct free_list open;
    size_t tiles; /* in all of its slabs */
};

static struct slabs {
    struct shelf *shelves; /* that of class 1 is first */
    uint8_t *map;          /* NULL while map_length is 0 */
    size_t map_length;
    size_t count;
} slabs;

/* ---- The map */

static inline size_t tile_of(const void *address) {
    return ((uintptr_t)address - (uintptr_t)heap.first) / TILE_BYTES;
}

static inline uint8_t map_entry(size_t slot_class, size_t place) {
    return (uint8_t)(slot_class << PLACE_BITS | place);
}

/* 0 for any address outside a slab, even NULL. */
static inline size_t slot_class_at(const void *address) {
    const size_t tile = tile_of(address);
    return tile < slabs.map_length ? (size_t)slabs.map[tile] >> PLACE_BITS : 0;
}

static inline struct block *slab_holding(const void *slot) {
    const size_t tile = tile_of(slot);
    const size_t place = slabs.map[tile] % (1U << PLACE_BITS);
    return block_at(heap.first, (tile - place) * TILE_BYTES);
}

static inline bool is_map(const struct block *block) {
    return slabs.map_length > 0 && block == block_of_payload(slabs.map);
}

static inline void map_drop(void) {
    if (slabs.map != NULL) {
        coalesce(block_of_payload(slabs.map));
    }
    slabs.map = NULL;
    slabs.map_length = 0;
}

/* False, with nothing changed, if the host refuses. */
static inline bool map_extend(size_t length) {
    uint8_t *map = tagged_realloc(slabs.map, length);
    if (map == NULL) {
        return false;
    }
    memset(map + slabs.map_length, 0, length - slabs.map_length);
    slabs.map = map;
    slabs.map_length = length;
    return true;
}

/* ---- Slabs */

static inline struct shelf *shelf_of(size_t slot_class) {
    return &slabs.shelves[slot_class - 1];
}

static inline struct stock *stock_of(const struct block *slab) {
    return (struct stock *)block_footer(slab);
}

static inline slot_link_t *slot_at(const struct block *slab, size_t offset) {
    return (slot_link_t *)((const char *)slab + offset);
}

/* Rounds down: a slab's block may be 16 bytes longer, if those were too few to split off. */
static inline size_t slab_tiles(const struct block *slab) {
    return block_size(slab) / TILE_BYTES;
}

/* The offset past which no slot may start. */
static inline size_t slot_limit(const struct block *slab, size_t slot_class) {
    return slab_tiles(slab) * TILE_BYTES - sizeof(struct stock) - slot_class * ALIGNMENT;
}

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

static inline void link_every_slot(struct block *slab, size_t slot_class) {
    const uint32_t size = (uint32_t)slot_class * ALIGNMENT;
    const size_t limit = slot_limit(slab, slot_class);
    uint32_t offset = FIRST_SLOT;
    for (; offset + size <= limit; offset += size) {
        *slot_at(slab, offset) = offset + size;
    }
    *slot_at(slab, offset) = 0;
    *stock_of(slab) = (struct stock){.first_free = FIRST_SLOT};
}

/*
 * Makes a slab in `room`, a block that is in no bin and that the map covers. What is left of `room`
 * before and after the slab is freed.
 */
static inline void slab_open(struct block *room, size_t slot_class, size_t tiles) {
    const size_t gap = gap_before_slab(room);
    const size_t span = block_size(room) - gap;
    struct block *slab = block_at(room, gap);
    if (gap > 0) {
        slab->header = 0;
        mark_free(room, gap);
        index_add(room);
    }
    place(slab, span, tiles * TILE_BYTES);
    link_every_slot(slab, slot_class);
    uint8_t *entries = &slabs.map[tile_of(slab)];
    for (size_t i = 0; i < tiles; i++) {
        entries[i] = map_entry(slot_class, i);
    }
    list_push(&shelf_of(slot_class)->open, slab);
    shelf_of(slot_class)->tiles += tiles;
    slabs.count++;
}

__attribute__((noinline)) static void slab_close(struct block *slab, size_t slot_class) {
    list_remove(&shelf_of(slot_class)->open, slab);
    shelf_of(slot_class)->tiles -= slab_tiles(slab);
    slabs.count--;
    memset(&slabs.map[tile_of(slab)], 0, slab_tiles(slab));
    coalesce(slab);
}

/* ---- Slots */

/* `open` is not empty. */
static inline void *slot_take(struct free_list *open) {
    struct block *slab = open->first;
    struct stock *stock = stock_of(slab);
    slot_link_t *slot = slot_at(slab, stock->first_free);
    stock->first_free = *slot;
    stock->used_count++;
    if (stock->first_free == 0) {
        list_remove(open, slab);
    }
    return slot;
}

static inline void slot_return(void *slot, size_t slot_class) {
    struct block *slab = slab_holding(slot);
    struct stock *stock = stock_of(slab);
    if (stock->first_free == 0) {
        list_push(&shelf_of(slot_class)->open, slab);
    }
    *(slot_link_t *)slot = stock->first_free;
    stock->first_free = (uint32_t)bytes_between(slab, slot);
    if (--stock->used_count == 0) {
        slab_close(slab, slot_class);
    }
}

#endif
