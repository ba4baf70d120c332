/* A stack of blocks with calloc and memalign, which say when they are called and can be broken. */
#include "plugin.h"

#include <string.h>
#include <unistd.h>

enum {
    FAULT_NONE,
    FAULT_DIRTY,
    FAULT_UNALIGNED
};

static const struct heapmark_option options[] = {
    {"fault", "What it gets wrong.", (const char *const[]){"none", "dirty", "unaligned", NULL}, 0,
     0, 0},
    {0},
};

static const struct heapmark_host *host;
static uint64_t fault;
static uint8_t *newest; /* freeing it makes its bytes the next block's */
static uint8_t *next;

static bool calls_init(const struct heapmark_host *given, const uint64_t *values) {
    host = given;
    fault = values[0];
    newest = next = host->grow(0);
    return true;
}

static void *take(size_t alignment, size_t bytes) {
    uint8_t *const start = next + (-(uintptr_t)next & (alignment - 1));
    uint8_t *const end = host->grow(0);
    if (bytes > SIZE_MAX / 2 ||
        (start + bytes > end && host->grow((size_t)(start + bytes - end)) == NULL)) {
        return NULL;
    }
    newest = start;
    next = start + bytes;
    return start;
}

static void say(const char *line) {
    (void)!write(STDERR_FILENO, line, strlen(line));
}

static void *calls_malloc(size_t bytes) {
    return bytes > 0 ? take(16, bytes) : NULL;
}

static void calls_free(void *payload) {
    next = payload == newest ? newest : next;
}

static void *calls_calloc(size_t count, size_t item_bytes) {
    say("own calloc\n");
    const size_t bytes = count * item_bytes;
    void *const payload = calls_malloc(bytes);
    return payload != NULL ? memset(payload, 0, bytes - (fault == FAULT_DIRTY)) : NULL;
}

static void *calls_memalign(size_t alignment, size_t bytes) {
    say("own memalign\n");
    return bytes > 0 ? take(alignment < 16 || fault == FAULT_UNALIGNED ? 16 : alignment, bytes)
                     : NULL;
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "calls",
    .summary = "Has calloc and memalign.",
    .alignment = 16,
    .init = calls_init,
    .malloc = calls_malloc,
    .free = calls_free,
    .options = options,
    .calloc = calls_calloc,
    .memalign = calls_memalign,
};
