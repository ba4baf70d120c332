/* Fills a fixed arena from one end, and starts again when nothing is live. It has no realloc. */
#include "plugin.h"

static const struct heapmark_host *host;
static size_t used_bytes;
static size_t live_blocks;

static bool arena_init(const struct heapmark_host *given, const uint64_t *options) {
    (void)options;
    host = given;
    used_bytes = 0;
    live_blocks = 0;
    return true;
}

static void *arena_malloc(size_t bytes) {
    const size_t start = (used_bytes + 7) / 8 * 8;
    if (start > host->arena_bytes || bytes > host->arena_bytes - start) {
        return NULL;
    }
    used_bytes = start + bytes;
    live_blocks++;
    return (uint8_t *)host->arena + start;
}

static void arena_free(void *payload) {
    if (payload != NULL && --live_blocks == 0) {
        used_bytes = 0;
    }
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "arena",
    .summary = "Fills a fixed arena from one end.",
    .alignment = 8,
    .flags = HEAPMARK_FIXED_ARENA,
    .init = arena_init,
    .malloc = arena_malloc,
    .free = arena_free,
};
