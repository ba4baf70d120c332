/*
 * Minimal: the least that is an allocator. Every malloc moves the break, and freed memory is never
 * used again, so the heap is as large as all the requests together.
 *
 *     used   [ header | payload ...... ]
 *
 * malloc   O(1), and always a call to the host
 * free     O(1)
 *
 * The operations are in common/bump.h.
 */
#include "common/bump.h"
#include "plugin.h"

static bool minimal_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    return bump_init(host, 0);
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "minimal",
    .summary = "Moves the break for every request, and never reuses memory.",
    .alignment = ALIGNMENT,
    .init = minimal_init,
    .malloc = bump_malloc,
    .free = bump_free,
    .realloc = bump_realloc,
    .check = bump_check,
    .walk = bump_walk_without_reuse,
    .usable_size = bump_usable_size,
};
