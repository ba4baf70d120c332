/*
 * A bump allocator with a fault that takes three blocks: one of 1001 bytes is live, one of 2002
 * has been freed, and then one of at least 3003 is asked for. A decoy crashes elsewhere if the
 * last of these comes with neither of the others.
 */
#include "plugin.h"

enum {
    LIVE_BYTES = 1001,
    FREED_BYTES = 2002,
    LARGE_BYTES = 3003,
    HEADER_BYTES = 16
};

enum fault {
    OVERLAP,
    CRASH,
    HANG
};

static const struct heapmark_host *host;
static uint64_t fault;
static size_t *live_block;
static bool has_freed;
static volatile uint8_t *volatile nowhere = (volatile uint8_t *)8;

static bool three_init(const struct heapmark_host *given_host, const uint64_t *options) {
    host = given_host;
    fault = options[0];
    live_block = NULL;
    has_freed = false;
    return true;
}

__attribute__((noinline)) static void spring_decoy(void) {
    *nowhere = 1;
}

__attribute__((noinline)) static void *spring_fault(void) {
    if (fault == CRASH) {
        *nowhere = 2;
    }
    while (fault == HANG && nowhere != NULL) {
    }
    return live_block;
}

static void *three_malloc(size_t bytes) {
    if (bytes >= LARGE_BYTES && live_block != NULL && has_freed) {
        return spring_fault();
    }
    if (bytes >= LARGE_BYTES && live_block == NULL && !has_freed) {
        spring_decoy();
    }
    size_t *const header = host->grow(HEADER_BYTES + (bytes + 15) / 16 * 16);
    if (header == NULL) {
        return NULL;
    }
    size_t *const payload = header + HEADER_BYTES / sizeof *header;
    payload[-1] = bytes;
    live_block = bytes == LIVE_BYTES ? payload : live_block;
    return payload;
}

static void three_free(void *payload) {
    has_freed |= payload != NULL && ((const size_t *)payload)[-1] == FREED_BYTES;
    live_block = payload == live_block ? NULL : live_block;
}

static const char *const faults[] = {"overlap", "crash", "hang", NULL};

static const struct heapmark_option options[] = {
    {.name = "fault", .summary = "What the third block sets off.", .choices = faults},
    {0},
};

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER, .name = "three-blocks", .summary = "Fails only when three blocks meet.",
    .alignment = 16,        .init = three_init,     .malloc = three_malloc,
    .free = three_free,     .options = options,
};
