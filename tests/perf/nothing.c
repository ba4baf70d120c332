/* The least that can pass the checked pass: it hands out the next bytes, and never looks at them.
 */
#include "plugin.h"

#define HEAP_BYTES ((size_t)16 << 20U)

static uint8_t *next;

static bool nothing_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    next = host->grow(HEAP_BYTES);
    return next != NULL;
}

static void *nothing_malloc(size_t bytes) {
    uint8_t *const payload = next;
    next += bytes;
    return payload;
}

static void nothing_free(void *payload) {
    (void)payload;
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "nothing",
    .summary = "Adds to a pointer. For traces that ask for under 16 MiB in all.",
    .alignment = 1,
    .init = nothing_init,
    .malloc = nothing_malloc,
    .free = nothing_free,
};
