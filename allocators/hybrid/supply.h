/*
 * hybrid's slow paths: where the memory comes from for a request that the cache cannot serve. The
 * order is always the same: a free block; then what can be *reclaimed* from the cache and the
 * slabs; and only then new heap, or for a giant a mapping.
 *
 * The depot starts with no shelves. It is extended as the program asks for larger sizes and as the
 * heap grows, so a small heap pays little for it, and a tiny one nothing.
 */
#ifndef HEAPMARK_HYBRID_SUPPLY_H
#define HEAPMARK_HYBRID_SUPPLY_H

#include "common/mappings.h"
#include "hybrid/cache.h"
#include "hybrid/carve.h"
#include "hybrid/trim.h"

/*
 * Marks a slow path. It is not inlined, so that the fast path that calls it need not save
 * registers; and all that it calls is inlined into it. A file that includes this need not call it.
 */
#define OUT_OF_LINE __attribute__((noinline, flatten, unused))

/* ---- Layout */

/* A constant named X_SHARE stands for that fraction of the heap: 32 means a 32nd. */
enum {
    /* The depot grows after this many misses for each shelf it would have, up to DEPOT_SHARE. */
    MISSES_PER_SHELF = 2,
    DEPOT_SHARE = 128,
    /* A request as large as this moves map and depot aside; with no slabs, it drops them. */
    EVICTION_SHARE = 8,
    /* After a reclaim that was not enough, the heap may grow by this much before the next. */
    PATIENCE_SHARE = 16,
    FRUGAL_PATIENCE_SHARE = 64,
    /* Slabs are trimmed when this much has come back to them since the last time. */
    TRIM_SHARE = 16,
    /* The heap grows by at least this much for a block, so that the host is seldom called. */
    GROWTH_SHARE = 1024,
    MAX_GROWTH_STEP = 16 << 10,
    /* Small requests fill the crumbs once those amount to this much; see fills_crumb. */
    CRUMB_SHARE = 512,
    TAG_CRUMB_SHARE = 24,
    /* A size needs at least this many tagged blocks before it gets slabs; see is_popular. */
    POPULAR_COUNT = 8,
    /* In a frugal heap, a size that takes this much may go without slabs. */
    BULK_SHARE = 8,
    /* A giant is at least this large, and at least this much of the heap; see is_giant. */
    GIANT_BYTES = 256 << 10,
    GIANT_SHARE = 8,
    /* Cached blocks from this size up are flushed before a request that is too large to cache. */
    MEDIUM_SIZE = 768,
    /*
     * The map may take one byte for this many that small requests have taken. A larger one would
     * cost more than the tags that slabs save.
     */
    DEMAND_PER_MAP_BYTE = 4,
    /* The map grows by a quarter at a time. */
    MAP_GROWTH = 4,
    /* A free block of this size holds a slab wherever it starts. */
    SLAB_ROOM = 2 * TILE_BYTES + ALIGNMENT,
};

struct table {
    struct bins bins;
    size_t patience;                /* the size to which the heap may grow without a reclaim */
    const struct block *buffer_end; /* of the latest buffer; see buffer_is_at_top */
    size_t misses;                  /* requests with no shelf, since the depot last changed */
    size_t record;                  /* the largest giant or buffer so far */
    size_t demand;                  /* bytes that small requests have taken from the heap */
    size_t returned;                /* bytes of slots flushed since slabs were last trimmed */
};

static_assert(offsetof(struct table, bins) == 0, "hybrid/bins.h looks for its lists there");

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

static inline bool has_depot(void) {
    return cache.max_bytes > 0;
}

static inline size_t depot_bytes(size_t shelves) {
    return shelves * sizeof(struct shelf);
}

/* Makes the depot, or makes it longer. Does nothing if the host refuses. */
OUT_OF_LINE static void depot_extend(size_t shelves) {
    replace_waiting(nothing_waiting()); /* its stack may move */
    struct shelf *depot = tagged_realloc(slabs.shelves, depot_bytes(shelves));
    if (depot != NULL) {
        memset(depot + shelf_count(), 0, depot_bytes(shelves - shelf_count()));
        slabs.shelves = depot;
        cache.max_bytes = shelves * ALIGNMENT - TAG_SIZE;
    }
    table()->misses = 0;
}

/* For a request that the cache would serve if the depot had a shelf for its block's `size`. */
static inline void note_miss(size_t size) {
    const size_t shelves = size / ALIGNMENT;
    if (depot_bytes(shelves) <= heap_bytes() / DEPOT_SHARE && !buffer_is_at_top() &&
        ++table()->misses >= shelves * MISSES_PER_SHELF) {
        depot_extend(shelves);
    }
}

/* There are no slabs, and nothing is cached. */
static inline void depot_close(void) {
    map_drop();
    tagged_free(slabs.shelves);
    cache_reset();
    slabs = (struct slabs){0};
    table()->misses = 0;
    table()->demand = 0;
    table()->returned = 0;
}

/* ---- Reclaiming */

/*
 * Moves the map or the depot to the start of the free block before it, so that it does not stand
 * between that space and what follows. It stays if there is no such block that holds it.
 */
static inline void *sink(void *payload) {
    struct block *old = payload == NULL ? NULL : block_of_payload(payload);
    if (old == NULL || !preceding_is_free(old) ||
        block_size(block_preceding(old)) < block_size(old)) {
        return payload;
    }
    struct block *lower = block_preceding(old);
    index_remove(lower);
    place(lower, block_size(lower), block_size(old));
    memcpy(block_payload(lower), payload, block_capacity(old));
    coalesce(old);
    return block_payload(lower);
}

/* False if neither moved. */
static inline bool sink_map_and_depot(void) {
    const struct slabs before = slabs;
    slabs.map = sink(slabs.map);
    slabs.shelves = sink(slabs.shelves);
    return slabs.map != before.map || slabs.shelves != before.shelves;
}

static inline bool has_slabs(void) {
    for (size_t slot_class = 1; slot_class <= last_slot_class(); slot_class++) {
        if (shelf_of(slot_class)->tiles > 0) {
            return true;
        }
    }
    return false;
}

/* Returns each freed payload to its slab or to the heap. False if there was none. */
static inline bool cache_flush(void) {
    const bool had_blocks = cache.stirred != 0;
    flush_blocks(UINT64_MAX);
    const size_t slot_bytes = flush_all_slots();
    table()->returned += slot_bytes;
    return had_blocks || slot_bytes > 0;
}

/* Takes the first step that may make room for a block of `size`. False if none is left. */
OUT_OF_LINE static bool reclaim_step(size_t size) {
    assume_only_free_blocks_have_footers();
    if (cache_flush()) {
        return true;
    }
    if (size > heap_bytes() / EVICTION_SHARE && !has_slabs()) {
        depot_close();
        return true;
    }
    if (table()->returned > heap_bytes() / TRIM_SHARE) {
        for (size_t slot_class = 1; slot_class <= last_slot_class(); slot_class++) {
            return_all_slots(slot_class);
        }
        trim_slabs();
        table()->returned = 0;
        return true;
    }
    if (size > heap_bytes() / EVICTION_SHARE && sink_map_and_depot()) {
        return true;
    }
    table()->patience =
        heap_bytes() + heap_bytes() / (is_frugal() ? FRUGAL_PATIENCE_SHARE : PATIENCE_SHARE);
    return false;
}

/* For when no free block fits. True if it is worth looking again; false if the heap should grow. */
static inline bool reclaim(size_t size) {
    return heap_bytes() + size > table()->patience && has_depot() && reclaim_step(size);
}

static const uint64_t MEDIUM_STACKS = UINT64_MAX << (MEDIUM_SIZE - MIN_BLOCK_SIZE) / ALIGNMENT;

OUT_OF_LINE static void reclaim_medium_blocks(void) {
    assume_only_free_blocks_have_footers();
    flush_blocks(MEDIUM_STACKS);
}

/* ---- Tagged blocks */

/* For when the host has refused: reclaims whatever the patience, and looks again. */
__attribute__((noinline, cold)) static void *make_block_without_growing(size_t size) {
    struct block *block = NULL;
    while (block == NULL && has_depot() && reclaim_step(size)) {
        block = place_in_free_block(size);
    }
    return payload_or_null(block != NULL ? block : place_at_top(size));
}

/*
 * Makes a used block in `room`, a free block that is in no bin. If `room` is NULL, the heap grows
 * for it.
 */
static inline void *make_block(struct block *room, size_t size) {
    /* The last 16 bytes of the top are too few to split off, so they are kept for the next step. */
    if (room == NULL || (block_size(room) == size + ALIGNMENT && room == top_block())) {
        const size_t step =
            least(heap_bytes() / GROWTH_SHARE / ALIGNMENT * ALIGNMENT, MAX_GROWTH_STEP);
        struct block *grown = step > 2 * size ? place_at_top(step) : NULL;
        room = grown != NULL ? grown : room;
    }
    if (room == NULL) {
        room = place_at_top(size);
        return room != NULL ? block_payload(room) : make_block_without_growing(size);
    }
    place(room, block_size(room), size);
    /* More blocks of this size often follow, and their tags lie where nothing has been for long. */
    __builtin_prefetch((const void *)((uintptr_t)room + 2 * size), 1);
    __builtin_prefetch((const void *)((uintptr_t)room + 3 * size), 1);
    return block_payload(room);
}

/*
 * A *giant* gets a mapping of its own. A program that asks for ever larger blocks would otherwise
 * leave a row of holes, each too small for the next. Only a record size counts, so one that comes
 * again and again is served by the heap, without system calls. So is one that the top nearly fits.
 */
static inline bool is_giant(size_t bytes) {
    return bytes >= GIANT_BYTES && bytes > table()->record && bytes > heap_bytes() / GIANT_SHARE &&
           block_size(top_block()) < bytes / 16;
}

/* Keeps a block that realloc moves from becoming a giant: only in the heap can it grow in place. */
static inline void note_record(size_t bytes) {
    table()->record = bytes > table()->record ? bytes : table()->record;
}

OUT_OF_LINE static void *supply_block(size_t bytes) {
    assume_only_free_blocks_have_footers();
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    const size_t size = block_size_for(bytes);
    if (bytes > MAX_CACHED_BYTES && (cache.stirred & MEDIUM_STACKS) != 0) {
        /* Cached blocks may merge into a hole that fits, and so spare a larger one. */
        reclaim_medium_blocks();
    } else if (bytes > cache.max_bytes && bytes <= MAX_CACHED_BYTES) {
        note_miss(size);
    }
    struct block *room = NULL;
    do {
        room = index_take(size);
    } while (room == NULL && reclaim(size));
    if (room == NULL && is_giant(bytes)) {
        note_record(bytes);
        const struct mapping *mapping = mapping_create(mapping_size_for(bytes));
        if (mapping != NULL) {
            return block_payload(&mapping->block);
        }
    }
    return make_block(room, size);
}

/* ---- When to open a slab */

/* Makes the map cover any slab that could be opened next, if that is worth its bytes. */
static inline bool prepare_map(void) {
    /* The gap before a slab at the top ends within two tiles. */
    const size_t needed = tile_of(heap.end) + 2 + MAX_SLAB_TILES;
    if (needed <= slabs.map_length) {
        return true;
    }
    /* The spare tiles also cover what the map's own block adds to the heap. */
    const size_t length = needed + needed / MAP_GROWTH;
    return length <= table()->demand / DEMAND_PER_MAP_BYTE && map_extend(length);
}

/* A request of 24 bytes takes 32 either way, but one of 32 takes 48 with a tag. */
static inline bool slot_saves_bytes(size_t slot_class, size_t size) {
    return slot_class * ALIGNMENT < size;
}

/*
 * Whether a size has enough tagged blocks to get its first slab. The larger the slots, the less
 * their tags matter and the more each unused one costs, so the more blocks it takes.
 */
static inline bool is_popular(size_t slot_class, size_t size) {
    return shelf_of_blocks(size)->block_count >= POPULAR_COUNT + slot_class * slot_class;
}

/*
 * Where a slot saves no bytes, a slab is only quicker, and keeps small payloads from scattering
 * among larger ones. A size that makes up much of the heap lies together anyway, and in a small
 * heap its slabs would be short, with more overhead.
 */
static inline bool is_better_tagged(size_t slot_class, size_t size) {
    const size_t held = shelf_of_blocks(size)->block_count * size +
                        (size_t)shelf_of(slot_class)->tiles * TILE_BYTES;
    return !slot_saves_bytes(slot_class, size) && is_frugal() && held >= heap_bytes() / BULK_SHARE;
}

/* For a request whose tagged block would be of `size`. */
static inline bool deserves_slab(size_t slot_class, size_t size) {
    return (shelf_of(slot_class)->tiles > 0 || is_popular(slot_class, size)) &&
           !is_better_tagged(slot_class, size) && !buffer_is_at_top();
}

/*
 * Whether to take a crumb, and not look for room for a slab. One that fits exactly is always taken.
 * Others are left to pile up first; the more of its block a tag would waste, the higher the pile.
 */
static inline bool fills_crumb(size_t slot_class, size_t size) {
    const size_t tag_waste = size - slot_class * ALIGNMENT;
    return has_exact_fit(size) ||
           bins()->crumb_bytes >=
               heap_bytes() / CRUMB_SHARE + heap_bytes() / TAG_CRUMB_SHARE * tag_waste / size;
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
        room = index_take(wants_slab && !fills_crumb(slot_class, size) ? SLAB_ROOM : size);
        if (room != NULL || !reclaim(wants_slab ? SLAB_ROOM : size)) {
            break;
        }
        if (!has_depot()) {
            return supply_block(size - TAG_SIZE);
        }
        if (shelf_of(slot_class)->open.first != NULL) {
            return slot_of_open_slab(slot_class);
        }
    }
    if (wants_slab && (room == NULL || tiles_within(room) > 0)) {
        struct spare *chain = carve_slots(room, slot_class);
        if (chain != NULL) {
            table()->demand += chain->length * slot_class * ALIGNMENT;
            return cache_borrow(slot_class, chain);
        }
        room = index_take(size);
    }
    table()->demand += size;
    shelf_of_blocks(size)->block_count++;
    return make_block(room, size);
}

#endif
