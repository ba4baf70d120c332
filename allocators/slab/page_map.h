/*
 * Where slab keeps what it knows about each page: in a *descriptor*, which lies in a separate
 * mapping and not in the page. A page's number leads to its descriptor through two levels, as in a
 * page table.
 *
 *     directory   [ leaf | NULL | NULL | leaf ]
 *                    |                    |
 *                 64 descriptors       64 descriptors
 *
 * A leaf is mapped only when one of its descriptors is needed, so the inside of a huge block
 * costs one NULL for every 64 pages. Leaves never move and are never given back.
 */
#ifndef HEAPMARK_SLAB_PAGE_MAP_H
#define HEAPMARK_SLAB_PAGE_MAP_H

#include <string.h>

#include "common/block.h"
#include "common/hash.h"
#include "plugin.h"

/* ---- Layout */

enum {
    PAGE_BYTES = 4096,
    LEAF_PAGES = 64,
    SLOT_WORDS = PAGE_BYTES / ALIGNMENT / 64,
};

enum run_kind {
    RUN_FREE = 1, /* so that a descriptor which was never written is of no kind */
    RUN_LARGE,
    RUN_SLAB,
};

/*
 * A *run* is a row of pages with one purpose, described by the descriptor of its first page.
 * That of its last page repeats `length`, as a footer would. Those in between mean nothing.
 */
struct run {
    uint64_t length; /* in pages */
    uint64_t next;   /* page numbers, while the run is on a list */
    uint64_t prev;
    uint32_t kind;

    /* Only for a slab. */
    uint16_t size_class;
    uint16_t used_count;
    uint64_t free_slots[SLOT_WORDS]; /* bit i is set when a free slot starts 16 * i bytes in */
};

struct leaf {
    struct run runs[LEAF_PAGES];
};

static_assert(sizeof(struct leaf) == PAGE_BYTES, "a leaf fills its mapping");

static struct page_map {
    const struct heapmark_host *host;
    struct leaf **directory;
    size_t capacity; /* in entries */
    /*
     * A checksum of the directory. Leaves lie anywhere, so a check has no bounds to test them by.
     */
    uint64_t seal;
} page_map;

/* ---- Helpers */

static inline size_t directory_bytes(size_t entries) {
    return entries * sizeof(struct leaf *);
}

static inline uint64_t entry_checksum(size_t index) {
    const struct leaf *leaf = page_map.directory[index];
    return leaf == NULL ? 0 : hash_word(hash_word(index) + (uintptr_t)leaf);
}

/* At least doubles, so that the copying is O(1) for each entry. */
static inline bool directory_grow(size_t entries) {
    const size_t wanted = entries > 2 * page_map.capacity ? entries : 2 * page_map.capacity;
    const size_t bytes = round_up(directory_bytes(wanted), page_map.host->page_size);
    struct leaf **directory = page_map.host->map(bytes);
    if (directory == NULL) {
        return false;
    }
    if (page_map.directory != NULL) {
        memcpy(directory, page_map.directory, directory_bytes(page_map.capacity));
        /* If the kernel refuses, the old pages remain as overhead. */
        (void)page_map.host->unmap(page_map.directory, directory_bytes(page_map.capacity));
    }
    page_map.directory = directory;
    page_map.capacity = bytes / directory_bytes(1);
    return true;
}

/* ---- Operations */

static inline bool has_descriptor(size_t page) {
    return page / LEAF_PAGES < page_map.capacity && page_map.directory[page / LEAF_PAGES] != NULL;
}

static inline struct run *run_at(size_t page) {
    return &page_map.directory[page / LEAF_PAGES]->runs[page % LEAF_PAGES];
}

/* Makes run_at(page) valid. False if the host refuses. */
static inline bool reserve_descriptor(size_t page) {
    if (has_descriptor(page)) {
        return true;
    }
    const size_t index = page / LEAF_PAGES;
    if (index >= page_map.capacity && !directory_grow(index + 1)) {
        return false;
    }
    page_map.directory[index] = page_map.host->map(sizeof(struct leaf));
    page_map.seal += entry_checksum(index);
    return page_map.directory[index] != NULL;
}

static inline const char *page_map_check(const void **where) {
    uint64_t sum = 0;
    for (size_t index = 0; index < page_map.capacity; index++) {
        sum += entry_checksum(index);
    }
    *where = page_map.directory;
    return sum == page_map.seal ? NULL : "the directory of descriptors was overwritten";
}

static inline void page_map_walk(heapmark_visit_fn *visit, void *context) {
    if (page_map.directory == NULL) {
        return;
    }
    visit(context, page_map.directory, directory_bytes(page_map.capacity), HEAPMARK_BLOCK_OVERHEAD);
    for (size_t index = 0; index < page_map.capacity; index++) {
        if (page_map.directory[index] != NULL) {
            visit(context, page_map.directory[index], sizeof(struct leaf), HEAPMARK_BLOCK_OVERHEAD);
        }
    }
}

#endif
