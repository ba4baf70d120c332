/*
 * Pad: like minimal, but the heap grows by at least 8,192 bytes at a time. What a request leaves
 * over serves the next ones, so a run of small requests shares one call to the host.
 *
 *     heap   [ block | block | ... | block | reserve ]
 *     used   [ header | payload ...... ]
 *
 * malloc   O(1), and a call to the host when the reserve runs out
 * free     O(1)
 *
 * The operations are in common/bump.h.
 */
#include "common/bump.h"
#include "plugin.h"

enum {
    MIN_GROWTH = 8192,
};

static bool pad_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    return bump_init(host, MIN_GROWTH);
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "pad",
    .summary = "Moves the break by at least 8,192 bytes, and never reuses memory.",
    .alignment = ALIGNMENT,
    .init = pad_init,
    .malloc = bump_malloc,
    .free = bump_free,
    .realloc = bump_realloc,
    .check = bump_check,
    .walk = bump_walk_without_reuse,
    .usable_size = bump_usable_size,
};
