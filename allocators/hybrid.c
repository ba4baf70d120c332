/*
 * Hybrid: slabs for the small sizes that a program uses often, and boundary tags for the rest.
 *
 * At first every request gets an ordinary block with tags, in a heap that grows by just what is
 * missing. Once a small size has been requested often, it gets *slabs*: blocks that are cut into
 * *slots* of that one size. A slot needs no header, and small payloads that lie together do not
 * break up the space between larger blocks. In front of both is a *cache*, a short stack of freed
 * payloads for each small size, which serves most requests.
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
 * This file decides where each request goes. The parts are in hybrid/: the free lists in bins.h,
 * the slabs and their map in slabs.h, the cache in cache.h, and the check and walk in check.h.
 * Splitting and coalescing are in common/boundary_tags.h.
 */
#include "common/move.h"
#include "hybrid/bins.h"
#include "hybrid/cache.h"
#include "hybrid/check.h"
#include "hybrid/slabs.h"
#include "plugin.h"

/*
 * Marks a slow path. It is not inlined, so that the fast path that calls it need not save
 * registers; and all that it calls is inlined into it.
 */
#define OUT_OF_LINE __attribute__((noinline, flatten))

/* ---- Layout */

enum {
    /*
     * A size gets slabs after this many tagged blocks. By then their tags can have cost as much as
     * a first slab is likely to leave unused.
     */
    POPULAR_AFTER = 16,
    /*
     * A new slab is about a quarter as large as all the slabs of its class together, so little is
     * left unused when the class stops growing.
     */
    SLAB_GROWTH = 4,
    /*
     * The map may take at most a sixteenth of the bytes that small requests have taken. A larger
     * one would cost more than the tags that slabs save.
     */
    MAP_SHARE = 16,
    /*
     * While the free blocks in the bins add up to less than a 32nd of the heap, a small request may
     * open a slab and leave them for others. Above that, it fills them first.
     */
    HOLE_SHARE = 32,
    /*
     * When realloc must move a block, it makes it at least an eighth larger if it can. Then a
     * buffer that grows in small steps is not copied at every step.
     */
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

/*
 * The shared code tests heap.footers at run time. This tells the compiler the answer, so that it
 * drops those tests from the code that is inlined after the call.
 */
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

/* Returns a payload to its slab or to the heap, without caching it. */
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
    /* With no slabs left the map is useless, and it may stand between two free blocks. */
    if (slabs.count == 0 && slabs.map != NULL) {
        map_drop();
        table()->demand = 0; /* small requests must earn the next map from the start */
    }
}

/*
 * Empties the cache, as a last try before the heap grows. False if nothing has been cached since
 * the last flush.
 */
static bool reclaim(void) {
    if (table()->cache.stirred == 0) {
        return false;
    }
    flush();
    return true;
}

/* ---- Tagged blocks */

/*
 * Makes a used block in `room`, a free block that is in no bin. If `room` is NULL, the heap grows
 * for it.
 */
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
    /* The gap before a slab at the top ends within two tiles. */
    const size_t needed = tile_of(heap.end) + 2 + MAX_SLAB_TILES;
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

/* Room for a slab at the top of the heap, which grows if it must. NULL if the host refuses. */
static struct block *slab_room_at_top(size_t tiles) {
    struct block *top = top_block();
    return tiles_within(top) >= tiles ? top
                                      : place_at_top(gap_before_slab(top) + tiles * TILE_BYTES);
}

/*
 * The slow path of a small request, whose class has nothing cached and no open slab. It opens a
 * slab and takes a slot, or else makes a tagged block of `size`.
 *
 * A popular class gets a slab if the free block that is found has room for one, and a tagged block
 * if not. But when a slot is smaller than a tagged block and little of the heap is free, the search
 * asks for room for a slab, and so passes over the small free blocks.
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

/*
 * Grows a block into the free block before it, and the one after it if that is free too, and moves
 * the payload down. NULL if they are not enough.
 */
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
    /*
     * A block that stays nearly full is not trimmed, or it would lose the spare room from its last
     * move.
     */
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
