/*
 * hybrid's slow paths: where the memory comes from for a request that the cache cannot serve. The
 * order is always the same: a free block; then what can be *reclaimed* from the cache and the
 * slabs; and only then new heap.
 *
 * The cache's stacks and the slabs' shelves lie in the *depot*, a used block. It is made only after
 * some small requests, so that a tiny heap does not pay for it.
 */
#ifndef HEAPMARK_HYBRID_SUPPLY_H
#define HEAPMARK_HYBRID_SUPPLY_H

#include "hybrid/cache.h"
#include "hybrid/trim.h"

/*
 * Marks a slow path. It is not inlined, so that the fast path that calls it need not save
 * registers; and all that it calls is inlined into it. A file that includes this need not call it.
 */
#define OUT_OF_LINE __attribute__((noinline, flatten, unused))

/* ---- Layout */

/* A constant named X_SHARE stands for that fraction of the heap: 32 means a 32nd. */
enum {
    /* The depot is made after this many requests that a cache might have served. */
    DEPOT_AFTER = 24,
    /* A request as large as this moves the map aside; with no slabs, it drops map and depot. */
    EVICTION_SHARE = 8,
    /* After a reclaim that was not enough, the heap may grow by this much before the next. */
    PATIENCE_SHARE = 256,
    /* Slabs are trimmed when this much has come back to them since the last time. */
    TRIM_SHARE = 16,
    /* The heap grows by at least this much for a block, so that the host is seldom called. */
    GROWTH_SHARE = 1024,
    MAX_GROWTH_STEP = 16 << 10,
    /* While the bins hold less than this, a request that a slot saves bytes on passes them over. */
    HOLE_SHARE = 32,
    /* Any request does so while the slabs of its class take less than this, since slots are quick.
     */
    TRIFLE_SHARE = 256,
    /* A size gets slabs once it has this many tagged blocks. */
    POPULAR_COUNT = 8,
    /*
     * The map may take one byte for this many that small requests have taken. A larger one would
     * cost more than the tags that slabs save.
     */
    DEMAND_PER_MAP_BYTE = 8,
    /* The map grows by an eighth at a time. */
    MAP_GROWTH = 8,
    /*
     * A new slab is about a quarter as large as all the slabs of its class together, so little is
     * left unused when the class stops growing. Nor does it exceed SMALL_SLAB_TILES by more than
     * SLAB_SHARE.
     */
    SLAB_GROWTH = 4,
    SMALL_SLAB_TILES = 6,
    SLAB_SHARE = 128,
    /* A slab may be this many tiles shorter than planned, if its slots then fill it better. */
    SNUG_TILES = 2,
    /* A free block of this size holds a slab wherever it starts. */
    SLAB_ROOM = (MIN_SLAB_TILES + 1) * TILE_BYTES + ALIGNMENT,
};

struct table {
    struct bins bins;
    size_t patience;                /* the size to which the heap may grow without a reclaim */
    const struct block *buffer_end; /* of the latest buffer; see buffer_is_at_top */
    size_t misses;                  /* requests that have counted towards DEPOT_AFTER */
};

struct depot {
    struct stacks stacks;
    struct shelf shelves[MAX_SLOT_CLASS];
    size_t demand; /* bytes that small requests have taken from the heap */
};

static_assert(offsetof(struct table, bins) == 0, "hybrid/bins.h looks for its lists there");
static_assert(offsetof(struct depot, stacks) == 0, "the depot is found through cache.stacks");

static inline struct table *table(void) {
    return heap.table;
}

/*
 * A *buffer* is a block that realloc has resized in place. While the last used block is one, small
 * requests fill holes: a slab, a map or a depot above it would keep it from growing.
 */
static inline bool buffer_is_at_top(void) {
    return table()->buffer_end == top_block();
}

static inline void note_buffer(const struct block *block) {
    table()->buffer_end = block_following(block);
}

/* ---- The depot */

/* NULL while there is none. */
static inline struct depot *depot(void) {
    return (struct depot *)cache.stacks;
}

/* Does nothing if the host refuses. */
OUT_OF_LINE static void depot_open(void) {
    struct depot *made = tagged_malloc(sizeof *made);
    if (made != NULL) {
        *made = (struct depot){0};
        cache = (struct cache){.stacks = &made->stacks, .max_bytes = MAX_CACHED_BYTES};
        slabs.shelves = made->shelves;
    }
}

/* There are no slabs, and nothing is cached. */
static inline void depot_close(void) {
    map_drop();
    tagged_free(depot());
    cache = (struct cache){0};
    slabs = (struct slabs){0};
    table()->misses = 0;
}

/* ---- Reclaiming */

/* Takes the first step that may make room for a block of `size`. False if none is left. */
OUT_OF_LINE static bool reclaim_step(size_t size) {
    assume_only_free_blocks_have_footers();
    if (cache_flush()) {
        return true;
    }
    if (slabs.count == 0 && size > heap_bytes() / EVICTION_SHARE) {
        depot_close();
        return true;
    }
    if (slabs.returned > heap_bytes() / TRIM_SHARE) {
        for (size_t slot_class = 1; slot_class <= MAX_SLOT_CLASS; slot_class++) {
            return_all_slots(slot_class);
        }
        trim_slabs();
        return true;
    }
    if (size > heap_bytes() / EVICTION_SHARE && map_sink()) {
        return true;
    }
    table()->patience = heap_bytes() + heap_bytes() / PATIENCE_SHARE;
    return false;
}

/* For when no free block fits. True if it is worth looking again; false if the heap should grow. */
static inline bool reclaim(size_t size) {
    return heap_bytes() + size > table()->patience && depot() != NULL && reclaim_step(size);
}

/* The stacks of the blocks that are larger than any slot. */
static const uint64_t MEDIUM_STACKS = UINT64_MAX << MAX_SLOT_CLASS;

OUT_OF_LINE static void reclaim_medium_blocks(void) {
    assume_only_free_blocks_have_footers();
    flush_blocks(MEDIUM_STACKS);
}

/* ---- Tagged blocks */

/* For when the host has refused: reclaims whatever the patience, and looks again. */
__attribute__((noinline, cold)) static void *make_block_without_growing(size_t size) {
    struct block *block = NULL;
    while (block == NULL && depot() != NULL && reclaim_step(size)) {
        block = place_in_free_block(size);
    }
    return payload_or_null(block != NULL ? block : place_at_top(size));
}

/*
 * Makes a used block in `room`, a free block that is in no bin. If `room` is NULL, the heap grows
 * for it.
 */
static inline void *make_block(struct block *room, size_t size) {
    if (room == NULL) {
        const size_t step =
            least(heap_bytes() / GROWTH_SHARE / ALIGNMENT * ALIGNMENT, MAX_GROWTH_STEP);
        room = step > 2 * size ? place_at_top(step) : NULL;
    }
    if (room == NULL) {
        room = place_at_top(size);
        return room != NULL ? block_payload(room) : make_block_without_growing(size);
    }
    place(room, block_size(room), size);
    return block_payload(room);
}

OUT_OF_LINE static void *supply_block(size_t bytes) {
    assume_only_free_blocks_have_footers();
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    if (bytes > MAX_CACHED_BYTES && (cache.stirred & MEDIUM_STACKS) != 0) {
        /* Cached blocks may merge into a hole that fits, and so spare a larger one. */
        reclaim_medium_blocks();
    } else if (depot() == NULL && bytes <= MAX_CACHED_BYTES && !buffer_is_at_top() &&
               ++table()->misses >= DEPOT_AFTER) {
        depot_open();
    }
    const size_t size = block_size_for(bytes);
    struct block *room = NULL;
    do {
        room = index_take(size);
    } while (room == NULL && reclaim(size));
    return make_block(room, size);
}

/* ---- When to open a slab, and how large */

/* Makes the map cover any slab that could be opened next, if that is worth its bytes. */
static inline bool prepare_map(void) {
    /* The gap before a slab at the top ends within two tiles. */
    const size_t needed = tile_of(heap.end) + 2 + MAX_SLAB_TILES;
    if (needed <= slabs.map_length) {
        return true;
    }
    /* The spare tiles also cover what the map's own block adds to the heap. */
    const size_t length = needed + needed / MAP_GROWTH;
    return length <= depot()->demand / DEMAND_PER_MAP_BYTE && map_extend(length);
}

/* A request of 24 bytes takes 32 either way, but one of 32 takes 48 with a tag. */
static inline bool slot_saves_bytes(size_t slot_class, size_t size) {
    return slot_class * ALIGNMENT < size;
}

/* For a request whose tagged block would be of `size`. */
static inline bool deserves_slab(size_t slot_class, size_t size) {
    return !buffer_is_at_top() && (shelf_of(slot_class)->tiles > 0 ||
                                   cache.stacks->block_counts[size_index(size)] >= POPULAR_COUNT);
}

/* Whether to look for room for a slab, and so to pass over the free blocks that are too small. */
static inline bool passes_over_holes(size_t slot_class, size_t size) {
    const size_t held = (shelf_of(slot_class)->tiles + MIN_SLAB_TILES) * TILE_BYTES;
    return held < heap_bytes() / TRIFLE_SHARE ||
           (slot_saves_bytes(slot_class, size) && bins()->bytes < heap_bytes() / HOLE_SHARE);
}

static inline size_t planned_tiles(size_t slot_class) {
    const size_t for_class = MIN_SLAB_TILES + shelf_of(slot_class)->tiles / SLAB_GROWTH;
    const size_t for_heap = SMALL_SLAB_TILES + heap_bytes() / SLAB_SHARE / TILE_BYTES;
    return least(least(for_class, for_heap), MAX_SLAB_TILES);
}

/* `most` or a little less: whichever has the most slots for each tile. */
static inline size_t snug_tiles(size_t most, size_t slot_class) {
    size_t best = most;
    size_t best_slots = slots_within(most, FIRST_SLOT, slot_class);
    for (size_t tiles = most - 1; tiles >= MIN_SLAB_TILES && most - tiles <= SNUG_TILES; tiles--) {
        const size_t slots = slots_within(tiles, FIRST_SLOT, slot_class);
        if (slots * best > best_slots * tiles) {
            best = tiles;
            best_slots = slots;
        }
    }
    return best;
}

/* Room for a slab at the top of the heap, which grows if it must. NULL if the host refuses. */
static inline struct block *slab_room_at_top(size_t tiles) {
    struct block *top = top_block();
    return tiles_within(top) >= tiles ? top
                                      : place_at_top(gap_before_slab(top) + tiles * TILE_BYTES);
}

/* Takes a slot from a new slab in `room`, or at the top if that is NULL. NULL if the host refuses.
 */
static inline void *slot_of_new_slab(struct block *room, size_t slot_class) {
    const size_t most = room == NULL ? MAX_SLAB_TILES : tiles_within(room);
    const size_t tiles = snug_tiles(least(planned_tiles(slot_class), most), slot_class);
    room = room != NULL ? room : slab_room_at_top(tiles);
    if (room == NULL) {
        return NULL;
    }
    depot()->demand += tiles * TILE_BYTES;
    return cache_borrow(slot_class, slab_make(room, slot_class, tiles));
}

/* ---- Small requests */

/* The class has an open slab, and its stack is empty. */
static inline void *slot_of_open_slab(size_t slot_class) {
    return cache_borrow(slot_class, chain_take(&shelf_of(slot_class)->open));
}

/*
 * For a small request whose class has nothing cached and no open slab. If it deserves a slab, and
 * the free block that is found has room for one, it gets a slot; if not, a tagged block of `size`.
 */
OUT_OF_LINE static void *supply_small(size_t slot_class, size_t size) {
    assume_only_free_blocks_have_footers();
    struct block *room = NULL;
    bool wants_slab = false;
    for (;;) {
        wants_slab = deserves_slab(slot_class, size) && prepare_map();
        room = index_take(wants_slab && passes_over_holes(slot_class, size) ? SLAB_ROOM : size);
        if (room != NULL || !reclaim(wants_slab ? planned_tiles(slot_class) * TILE_BYTES : size)) {
            break;
        }
        if (depot() == NULL) {
            return supply_block(size - TAG_SIZE);
        }
        if (shelf_of(slot_class)->open.first != NULL) {
            return slot_of_open_slab(slot_class);
        }
    }
    if (wants_slab && (room == NULL || tiles_within(room) >= MIN_SLAB_TILES)) {
        void *slot = slot_of_new_slab(room, slot_class);
        if (slot != NULL) {
            return slot;
        }
        room = index_take(size);
    }
    uint8_t *count = &cache.stacks->block_counts[size_index(size)];
    *count = (uint8_t)least(*count + 1U, UINT8_MAX);
    depot()->demand += size;
    return make_block(room, size);
}

#endif
