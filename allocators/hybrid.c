/*
 * Hybrid: slabs for the small sizes that a program uses often, and boundary tags for the rest.
 *
 * At first every request gets an ordinary block with tags, in a heap that grows by little more than
 * is missing. Once a small size has many blocks, it gets *slabs*: blocks that are cut into *slots*
 * of that one size. A slot needs no header, and small payloads that lie together do not break up
 * the space between larger blocks. In front of both is a *cache*, a stack of free payloads for each
 * size up to 1 KiB, which serves most requests. It is emptied when the heap would have to grow.
 * What is kept for each size lies in the *depot*, which grows with the heap. A *giant*, which is
 * a large block of a size that the program has not reached before, gets a mapping outside the heap.
 *
 *     heap   [ table ][ block ][ depot ][ slab of 32 ][ block ... ][ map ][ slab of 16 ][ free ]
 *
 *     used   [ header | payload ..................... ]
 *     free   [ header | next | prev | ...... | footer ]
 *     slab   [ header | slot | slot | ... | stock ]
 *
 * malloc   O(1) amortized, though one call may empty the whole cache; a large request may look at
 *          one more free block for every 512 bytes
 * free     O(1)
 *
 * This file has the fast paths and realloc. The parts are in hybrid/: the free lists in bins.h, the
 * slabs, their map and the depot in slabs.h, the making of slabs in carve.h, the cutting of nearly
 * empty ones in trim.h, the cache in cache.h, the slow paths in supply.h, and walk.h and check.h.
 * Splitting and coalescing are in common/boundary_tags.h.
 */
#include "common/move.h"
#include "hybrid/cache.h"
#include "hybrid/check.h"
#include "hybrid/supply.h"
#include "hybrid/walk.h"
#include "plugin.h"

enum {
    /*
     * When realloc must move a block, it makes it at least an eighth larger if it can. Then a
     * buffer that grows in small steps is not copied at every step.
     */
    MOVE_GROWTH = 8,
    /* A block at the top takes in a hole of this fraction of its size before it grows the heap. */
    HOLE_FRACTION = 16,
    /* It leaves this much of the hole, or small requests would settle above it and block it. */
    KEPT_FRACTION = 8,
    MIN_KEPT_BYTES = 256,
};

static inline size_t class_for(size_t bytes) {
    return round_up(bytes, ALIGNMENT) / ALIGNMENT;
}

/* ---- malloc and free */

/* Starts a cache line, so that the usual way through is fetched at once. */
#define FAST_PATH __attribute__((aligned(64)))

static inline bool has_shelf(size_t bytes) {
    return bytes - 1 < cache.max_bytes; /* 0 wraps, and so has none */
}

/* NULL if the cache has nothing for this request, or if an open slab should serve it. */
static inline void *take_cached(size_t bytes) {
    if (!USUALLY(has_shelf(bytes))) {
        return NULL;
    }
    /* A shelf past the last class never has slots, so the size needs no test of its own. */
    struct shelf *shelf = shelf_at((bytes - 1) & ~(size_t)(ALIGNMENT - 1), ALIGNMENT);
    if (USUALLY(shelf->slots != NULL)) {
        return stack_pop(&shelf->slots);
    }
    if (shelf->open.first != NULL) {
        return NULL;
    }
    struct spare **stack = &shelf_of_blocks(block_size_for(bytes))->blocks;
    return *stack != NULL ? stack_pop(stack) : NULL;
}

/* For a request that take_cached did not serve. */
__attribute__((noinline)) static void *supply(size_t bytes) {
    assume_only_free_blocks_have_footers();
    if (!has_shelf(bytes) || bytes > MAX_SLOT_SIZE) {
        return supply_block(bytes);
    }
    const size_t slot_class = class_for(bytes);
    return shelf_of(slot_class)->open.first != NULL
               ? slot_of_open_slab(slot_class)
               : supply_small(slot_class, block_size_for(bytes));
}

FAST_PATH static inline void *hybrid_malloc(size_t bytes) {
    assume_only_free_blocks_have_footers();
    void *payload = take_cached(bytes);
    return payload != NULL ? payload : supply(bytes);
}

OUT_OF_LINE static void release_block(void *payload) {
    assume_only_free_blocks_have_footers();
    if (is_outside_heap(block_of_payload(payload))) {
        mapping_destroy(mapping_of_payload(payload));
    } else {
        coalesce(used_block_of(payload));
    }
}

static inline void free_block(void *payload) {
    if (is_cached_size(block_size(block_of_payload(payload)))) {
        cache_block(used_block_of(payload));
    } else {
        release_block(payload);
    }
}

FAST_PATH static inline void hybrid_free(void *payload) {
    const size_t scaled_class = map_entry_at(payload) & ~(size_t)MAX_PLACE;
    if (USUALLY(scaled_class != 0)) {
        replace_waiting(
            (struct waiting){payload, &shelf_at(scaled_class, MAX_PLACE + 1)[-1].slots});
    } else if (payload != NULL) {
        free_block(payload);
    }
}

/* ---- realloc */

static inline size_t hole_before(const struct block *block) {
    return preceding_is_free(block) ? block_size(block_preceding(block)) : 0;
}

/*
 * Grows a block into the free block before it, all but the first `kept` bytes, and into the one
 * after it if that is free too. The payload moves down. NULL if they are not enough.
 */
static void *slide_down(struct block *block, size_t bytes, size_t kept) {
    const size_t hole = hole_before(block);
    struct block *following = block_following(block);
    const size_t spare = block_is_free(following) ? block_size(following) : 0;
    const size_t span = hole - kept + block_size(block) + spare;
    if (hole <= kept || span < block_size_for(bytes)) {
        return NULL;
    }
    const size_t capacity = block_capacity(block);
    struct block *preceding = block_preceding(block);
    index_remove(preceding);
    if (spare > 0) {
        index_remove(following);
    }
    struct block *lower = leave_gap(preceding, kept);
    memmove(block_payload(lower), block_payload(block), capacity);
    place(lower, span, block_size_for(bytes));
    return block_payload(lower);
}

/* NULL unless the block would grow the heap while a large hole lies just under it. */
static inline void *slide_from_top(struct block *block, size_t bytes) {
    const struct block *top = top_block();
    if (block_following(block) != top || bytes <= block_capacity(block) + block_size(top) ||
        hole_before(block) <= block_size(block) / HOLE_FRACTION) {
        return NULL;
    }
    const size_t kept = round_up(hole_before(block) / KEPT_FRACTION, ALIGNMENT);
    return slide_down(block, bytes, kept > MIN_KEPT_BYTES ? kept : MIN_KEPT_BYTES);
}

static void *move_block(struct block *block, size_t bytes) {
    note_record(bytes);
    void *slid = slide_down(block, bytes, 0);
    return slid != NULL ? slid
                        : move_payload(block_payload(block), block_capacity(block), bytes,
                                       hybrid_malloc, hybrid_free);
}

/* Its mapping can shrink but not grow. What is no longer large moves into the heap. */
static void *realloc_giant(void *payload, size_t bytes) {
    struct mapping *mapping = mapping_of_payload(payload);
    if (bytes >= GIANT_BYTES && mapping_resize(mapping, bytes)) {
        return payload;
    }
    note_record(bytes);
    const size_t kept = least(mapping_capacity(mapping), bytes);
    void *moved = move_payload(payload, kept, bytes, hybrid_malloc, hybrid_free);
    return moved == NULL && kept == bytes ? payload : moved;
}

__attribute__((noinline)) static void *realloc_block(void *payload, size_t bytes) {
    assume_only_free_blocks_have_footers();
    if (is_outside_heap(block_of_payload(payload))) {
        return realloc_giant(payload, bytes);
    }
    struct block *block = used_block_of(payload);
    const size_t capacity = block_capacity(block);
    /* A short copy to a cached payload is quicker than looking at the neighbours. */
    void *cached = bytes > capacity ? take_cached(bytes) : NULL;
    if (cached != NULL) {
        memcpy(cached, block_payload(block), capacity);
        free_block(block_payload(block));
        return cached;
    }
    void *slid = slide_from_top(block, bytes);
    if (slid != NULL) {
        note_buffer(block_of_payload(slid));
        return slid;
    }
    const size_t slack = capacity / MOVE_GROWTH;
    /*
     * A block that stays nearly full is not trimmed, or it would lose the spare room from its last
     * move.
     */
    if ((bytes <= capacity && capacity - bytes <= slack) || tagged_resize(block, bytes)) {
        note_buffer(block);
        return block_payload(block);
    }
    void *roomy = bytes < capacity + slack ? move_block(block, capacity + slack) : NULL;
    return roomy != NULL ? roomy : move_block(block, bytes);
}

/*
 * Copies `bytes` rounded up to a whole word, which every slot and block has room for, and frees the
 * slot. For so few bytes, a loop is quicker than a call.
 */
static inline void *move_slot(void *to, void *slot, size_t slot_class, size_t bytes) {
    const size_t kept = least(slot_class * ALIGNMENT, bytes);
    size_t offset = 0;
    for (; offset + TAG_SIZE < kept; offset += ALIGNMENT) {
        memcpy((char *)to + offset, (const char *)slot + offset, ALIGNMENT);
    }
    if (offset < kept) {
        memcpy((char *)to + offset, (const char *)slot + offset, TAG_SIZE);
    }
    stack_push(slot_stack(slot_class), slot);
    return to;
}

__attribute__((noinline)) static void *realloc_slot_uncached(void *slot, size_t slot_class,
                                                             size_t bytes) {
    void *to = supply(bytes);
    if (to == NULL) {
        return bytes < slot_class * ALIGNMENT ? slot : NULL;
    }
    return move_slot(to, slot, slot_class, bytes);
}

static inline void *realloc_slot(void *slot, size_t slot_class, size_t bytes) {
    if (class_for(bytes) == slot_class) {
        return slot;
    }
    void *to = take_cached(bytes);
    return to != NULL ? move_slot(to, slot, slot_class, bytes)
                      : realloc_slot_uncached(slot, slot_class, bytes);
}

static void *hybrid_realloc(void *payload, size_t bytes) {
    assume_only_free_blocks_have_footers();
    if (payload == NULL || bytes > MAX_REQUEST) {
        return hybrid_malloc(bytes);
    }
    if (bytes == 0) {
        hybrid_free(payload);
        return NULL;
    }
    const size_t slot_class = slot_class_at(payload);
    return slot_class != 0 ? realloc_slot(payload, slot_class, bytes)
                           : realloc_block(payload, bytes);
}

static size_t hybrid_usable_size(void *payload) {
    const size_t slot_class = slot_class_at(payload);
    if (slot_class != 0) {
        return slot_class * ALIGNMENT;
    }
    return is_outside_heap(block_of_payload(payload))
               ? mapping_capacity(mapping_of_payload(payload))
               : block_usable_size(payload);
}

/* ---- The plugin */

static bool hybrid_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    if (!heap_init(host, sizeof(struct table), FOOTERS_FREE)) {
        return false;
    }
    mappings_init(host);
    slabs = (struct slabs){0};
    cache_reset();
    return true;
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
    .usable_size = hybrid_usable_size,
};
