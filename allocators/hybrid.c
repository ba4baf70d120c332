/*
 * Hybrid: slabs where they pay, and boundary tags everywhere else. Every size starts out in tagged
 * blocks, closely fitted in a heap that grows by just what is missing. A small size that proves
 * popular moves into slabs, where it needs no header and no longer splinters the space between
 * larger blocks. In front of both, a short stack for each small size serves most requests.
 *
 *     heap   [ table ][ block ][ slab of 32 ][ block ...... ][ map ][ slab of 16 ][ free ] ...
 *
 *     used   [ header | payload ..................... ]
 *     free   [ header | next | prev | ...... | footer ]
 *     slab   [ header | next | prev | slot | slot | ... | stock ]
 *
 * malloc   O(1) amortized; above 1 MiB, O(free blocks of that magnitude)
 * free     O(1)
 *
 * This file holds the policy. The mechanisms are in hybrid/bins.h, hybrid/slabs.h and
 * hybrid/cache.h. Splitting and coalescing are in common/boundary_tags.h.
 */
#include "common/move.h"
#include "hybrid/bins.h"
#include "hybrid/cache.h"
#include "hybrid/check.h"
#include "hybrid/slabs.h"
#include "plugin.h"

/* A slow path: kept out of its callers, so that they save no registers, but whole in itself. */
#define OUT_OF_LINE __attribute__((noinline, flatten))

/* ---- Layout */

enum {
    /* The tags of this many blocks can cost as much as a first slab is likely to leave unused. */
    POPULAR_AFTER = 16,
    /* A new slab adds a quarter to its class, so a class that stops growing leaves little idle. */
    SLAB_GROWTH = 4,
    /* The map must cost less than tags would: a sixteenth of what small requests have taken. */
    MAP_SHARE = 16,
    /* Holes that come to under a 32nd of the heap are cheap to keep for requests of their size. */
    HOLE_SHARE = 32,
    /* A block that moves in order to grow gains an eighth, which keeps the copying linear. */
    MOVE_GROWTH = 8,
    /* A free block of this size holds a slab wherever it starts. */
    SLAB_ROOM = (MIN_SLAB_TILES + 1) * TILE_BYTES + ALIGNMENT,
};

struct table {
    struct bins bins;
    struct cache cache;
    struct shelf shelves[MAX_SLOT_CLASS];
    size_t demand;                   /* bytes that small requests have taken from the heap */
    uint8_t history[MAX_SLOT_CLASS]; /* tagged blocks made for each class, up to POPULAR_AFTER */
};

static_assert(offsetof(struct table, bins) == 0, "hybrid/bins.h looks for its lists there");

/* ---- Helpers */

static struct table *table(void) {
    return heap.table;
}

static size_t class_for(size_t bytes) {
    return round_up(bytes, ALIGNMENT) / ALIGNMENT;
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Lets the compiler drop the other layout from the shared code that is inlined after this. */
static inline void assume_only_free_blocks_have_footers(void) {
    if (heap.footers != FOOTERS_FREE) {
        __builtin_unreachable();
    }
}

/* ---- Giving back */

OUT_OF_LINE static void release_block(void *payload) {
    assume_only_free_blocks_have_footers();
    coalesce(used_block_of(payload));
}

/* Frees a payload for good, past the cache. */
OUT_OF_LINE static void release(void *payload) {
    const size_t slot_class = slot_class_at(payload);
    if (slot_class != 0) {
        slot_return(payload, slot_class);
    } else {
        release_block(payload);
    }
}

OUT_OF_LINE static void flush(void) {
    cache_flush(&table()->cache, release);
    /* With no slabs left, the map would only split the space that they gave back. */
    if (slabs.count == 0 && slabs.map != NULL) {
        map_drop();
        table()->demand = 0; /* the next map is paid for anew */
    }
}

/* Comes before the heap grows for a malloc. False if there was nothing to give back. */
static bool reclaim(void) {
    if (table()->cache.stirred == 0) {
        return false;
    }
    flush();
    return true;
}

/* ---- Tagged blocks */

/* Makes a block in `room`, which is in no bin, or with no room at the top of the heap. */
static inline void *make_block(struct block *room, size_t size) {
    if (room == NULL) {
        room = place_at_top(size);
        return room == NULL ? NULL : block_payload(room);
    }
    place(room, block_size(room), size);
    return block_payload(room);
}

OUT_OF_LINE static void *large_malloc(size_t bytes) {
    assume_only_free_blocks_have_footers();
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    const size_t size = block_size_for(bytes);
    struct block *room = index_take(size);
    if (room == NULL && reclaim()) {
        room = index_take(size);
    }
    return make_block(room, size);
}

/* ---- When to open a slab */

/* Makes the map cover any slab that could be opened next, if that is worth its bytes. */
static bool prepare_map(void) {
    const size_t needed = tile_of(heap.end) + 2 + MAX_SLAB_TILES; /* a gap ends within two */
    if (needed <= slabs.map_length) {
        return true;
    }
    /* The spare tiles also cover what the map's own block adds to the heap. */
    const size_t length = needed + needed / MOVE_GROWTH;
    return length <= table()->demand / MAP_SHARE && map_extend(length);
}

/* How many tiles the next slab of a class should have; 0 if it should have no slab. */
static size_t plan_slab(size_t slot_class) {
    if (table()->history[slot_class - 1] < POPULAR_AFTER || !prepare_map()) {
        return 0;
    }
    return least(MIN_SLAB_TILES + shelf_of(slot_class)->tiles / SLAB_GROWTH, MAX_SLAB_TILES);
}

static bool holes_are_few(void) {
    return bins()->bytes < bytes_between(heap.first, heap.end) / HOLE_SHARE;
}

/* NULL if the host refuses. */
static struct block *slab_room_at_top(size_t tiles) {
    struct block *top = top_block();
    return tiles_within(top) >= tiles ? top
                                      : place_at_top(gap_before_slab(top) + tiles * TILE_BYTES);
}

/*
 * Serves a class that has nothing cached and no open slab, with a slot or with a block of `size`.
 * A hole that is too small for a slab gets a block, unless a slot would be smaller and the hole
 * can be spared.
 */
__attribute__((noinline)) static void *small_malloc(size_t slot_class, size_t size) {
    size_t tiles = 0;
    struct block *room = NULL;
    do {
        tiles = plan_slab(slot_class);
        const bool wants_slot = tiles > 0 && slot_class * ALIGNMENT < size && holes_are_few();
        room = index_take(wants_slot ? SLAB_ROOM : size);
    } while (room == NULL && reclaim());

    if (room == NULL && tiles > 0) {
        room = slab_room_at_top(tiles);
        room = room != NULL ? room : index_take(size);
    }
    tiles = room == NULL ? 0 : least(tiles, tiles_within(room));
    if (tiles < MIN_SLAB_TILES) {
        uint8_t *history = &table()->history[slot_class - 1];
        *history = (uint8_t)least(*history + 1U, POPULAR_AFTER);
        table()->demand += size;
        return make_block(room, size);
    }
    table()->demand += tiles * TILE_BYTES;
    slab_open(room, slot_class, tiles);
    return slot_take(&shelf_of(slot_class)->open);
}

/* ---- Operations */

static void *hybrid_malloc(size_t bytes) {
    assume_only_free_blocks_have_footers();
    if (bytes == 0 || bytes > MAX_SLOT_SIZE) {
        return large_malloc(bytes);
    }
    const size_t slot_class = class_for(bytes);
    void *payload = cache_pop(&table()->cache, stack_of_class(slot_class));
    if (payload != NULL) {
        return payload;
    }
    const size_t size = block_size_for(bytes);
    payload = cache_pop(&table()->cache, stack_of_size(size));
    if (payload != NULL) {
        return payload;
    }
    struct free_list *open = &shelf_of(slot_class)->open;
    return open->first != NULL ? slot_take(open) : small_malloc(slot_class, size);
}

static void hybrid_free(void *payload) {
    if (payload == NULL) {
        return;
    }
    const size_t stack = stack_of_payload(payload);
    if (stack >= STACK_COUNT) {
        release_block(payload);
    } else if (!cache_push(&table()->cache, stack, payload)) {
        release(payload);
    }
}

/* Grows a block down into the free one before it. NULL if even both neighbours are too little. */
static void *slide_down(struct block *block, size_t bytes) {
    if (!preceding_is_free(block)) {
        return NULL;
    }
    struct block *preceding = block_preceding(block);
    struct block *following = block_following(block);
    const size_t spare = block_is_free(following) ? block_size(following) : 0;
    const size_t span = block_size(preceding) + block_size(block) + spare;
    if (span < block_size_for(bytes)) {
        return NULL;
    }
    index_remove(preceding);
    if (spare > 0) {
        index_remove(following);
    }
    memmove(block_payload(preceding), block_payload(block), block_capacity(block));
    place(preceding, span, block_size_for(bytes));
    return block_payload(preceding);
}

static void *move_block(struct block *block, size_t bytes) {
    void *slid = slide_down(block, bytes);
    return slid != NULL ? slid
                        : move_payload(block_payload(block), block_capacity(block), bytes,
                                       hybrid_malloc, hybrid_free);
}

static void *realloc_block(struct block *block, size_t bytes) {
    const size_t capacity = block_capacity(block);
    const size_t slack = capacity / MOVE_GROWTH;
    /* Trimming a block that is nearly full would take back the room that a move gave it. */
    if ((bytes <= capacity && capacity - bytes <= slack) || tagged_resize(block, bytes)) {
        return block_payload(block);
    }
    void *roomy = bytes < capacity + slack ? move_block(block, capacity + slack) : NULL;
    return roomy != NULL ? roomy : move_block(block, bytes);
}

static void *realloc_slot(void *slot, size_t slot_class, size_t bytes) {
    if (class_for(bytes) == slot_class) {
        return slot;
    }
    const size_t capacity = slot_class * ALIGNMENT;
    void *moved = move_payload(slot, capacity, bytes, hybrid_malloc, hybrid_free);
    return moved == NULL && bytes < capacity ? slot : moved;
}

static void *hybrid_realloc(void *payload, size_t bytes) {
    if (payload == NULL || bytes > MAX_REQUEST) {
        return hybrid_malloc(bytes);
    }
    if (bytes == 0) {
        hybrid_free(payload);
        return NULL;
    }
    const size_t slot_class = slot_class_at(payload);
    return slot_class != 0 ? realloc_slot(payload, slot_class, bytes)
                           : realloc_block(block_of_payload(payload), bytes);
}

/* ---- The plugin */

static bool hybrid_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    if (!heap_init(host, sizeof(struct table), FOOTERS_FREE)) {
        return false;
    }
    slabs = (struct slabs){.shelves = table()->shelves};
    return true;
}

static const char *hybrid_check(const void **where) {
    return hybrid_check_with(&table()->cache, where);
}

static void hybrid_walk(heapmark_visit_fn *visit, void *context) {
    hybrid_walk_with(&table()->cache, visit, context);
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "hybrid",
    .summary = "Slabs for popular small sizes, inside a closely fitted heap with boundary tags.",
    .alignment = ALIGNMENT,
    .init = hybrid_init,
    .malloc = hybrid_malloc,
    .free = hybrid_free,
    .realloc = hybrid_realloc,
    .check = hybrid_check,
    .walk = hybrid_walk,
};
