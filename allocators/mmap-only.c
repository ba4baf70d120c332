/*
 * mmap only: the kernel is the allocator. Each block is a mapping of its own, so there is nothing
 * to search, split or merge, and freed memory goes straight back. The price is a system call for
 * every request and a whole page for the smallest one.
 *
 *     used   [ next | prev | seal | header | payload ...... | rest of the last page ]
 *
 * malloc   one mmap, and a page fault to write the header
 * free     one munmap
 *
 * The links and the seal are there only for check and walk; see common/mappings.h.
 */
#include "common/mappings.h"
#include "common/move.h"
#include "plugin.h"

/* ---- malloc and free */

static void *mmap_only_malloc(size_t bytes) {
    if (bytes > MAX_REQUEST) {
        return NULL;
    }
    const struct mapping *mapping = mapping_create(mapping_size_for(bytes));
    return mapping == NULL ? NULL : block_payload(&mapping->block);
}

static void mmap_only_free(void *payload) {
    if (payload != NULL) {
        mapping_destroy(mapping_of_payload(payload));
    }
}

/*
 * ---- No split and no coalesce
 *
 * malloc never finds a free block that is too large, and a freed block has no neighbours: the
 * kernel keeps the free pages, and does the splitting and merging. The nearest thing to a split is
 * in realloc, where a block that shrinks unmaps the pages that it can spare.
 */

/* ---- realloc */

static void *mmap_only_realloc(void *payload, size_t bytes) {
    if (payload == NULL) {
        return mmap_only_malloc(bytes);
    }
    struct mapping *mapping = mapping_of_payload(payload);
    if (bytes == 0) {
        mapping_destroy(mapping);
        return NULL;
    }
    if (mapping_resize(mapping, bytes)) {
        return payload;
    }
    return move_payload(payload, mapping_capacity(mapping), bytes, mmap_only_malloc,
                        mmap_only_free);
}

/* ---- The plugin */

static bool mmap_only_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    mappings_init(host);
    return true;
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "mmap-only",
    .summary = "One mmap for each malloc and one munmap for each free.",
    .alignment = ALIGNMENT,
    .init = mmap_only_init,
    .malloc = mmap_only_malloc,
    .free = mmap_only_free,
    .realloc = mmap_only_realloc,
    .check = mappings_check,
    .walk = mappings_walk,
};
