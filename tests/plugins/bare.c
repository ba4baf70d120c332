/*
 * The least that the ABI asks for. It maps a page run for each block and never unmaps, so it also
 * shows that the host cleans up between replays. Tests edit copies of it to break the ABI.
 */
#include "plugin.h"

static const struct heapmark_host *host;

static bool bare_init(const struct heapmark_host *given_host, const uint64_t *options) {
    (void)options;
    host = given_host;
    uint8_t *const heap = host->grow(1U << 20U);
    if (heap == NULL || heap[0] != 0 || heap[1U << 19U] != 0) {
        return false;
    }
    heap[0] = 1; /* the next init must find these zeroed again */
    heap[1U << 19U] = 1;
    return true;
}

static void *bare_malloc(size_t bytes) {
    return host->map(bytes);
}

static void bare_free(void *payload) {
    (void)payload;
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER, .name = "bare",    .summary = "Maps and never unmaps.",
    .alignment = 16,        .init = bare_init, .malloc = bare_malloc,
    .free = bare_free,
};
