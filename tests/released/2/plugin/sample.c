/* A free list for each power of two. It has the three calls that were appended to the ABI. */
#include "plugin.h"

#include <string.h>

struct header {
    _Alignas(16) size_t class; /* the payload has room for 1 << class bytes */
    struct header *next;       /* while it is free */
};

static const struct heapmark_host *host;
static struct header *free_lists[40];
static size_t least_bytes;

static const struct heapmark_option sample_options[] = {
    {"least", "A smaller request is served as this many bytes.", NULL, 8, 1, 512},
    {0},
};

static bool sample_init(const struct heapmark_host *given, const uint64_t *options) {
    host = given;
    least_bytes = (size_t)options[0];
    memset(free_lists, 0, sizeof free_lists);
    return true;
}

static void *sample_memalign(size_t alignment, size_t bytes) {
    if (bytes > UINT32_MAX) {
        return NULL;
    }
    size_t class = 4;
    while ((size_t)1 << class < bytes || (size_t)1 << class < least_bytes) {
        class ++;
    }
    struct header *header = free_lists[class];
    if (header != NULL && (uintptr_t)(header + 1) % alignment == 0) {
        free_lists[class] = header->next;
        return header + 1;
    }
    const size_t gap = -((uintptr_t)host->grow(0) + sizeof *header) % alignment;
    uint8_t *const added = host->grow(gap + sizeof *header + ((size_t)1 << class));
    if (added == NULL) {
        return NULL;
    }
    header = (struct header *)(added + gap);
    header->class = class;
    return header + 1;
}

static void *sample_malloc(size_t bytes) {
    return sample_memalign(16, bytes);
}

static void *sample_calloc(size_t count, size_t item_bytes) {
    size_t bytes;
    void *const payload =
        __builtin_mul_overflow(count, item_bytes, &bytes) ? NULL : sample_malloc(bytes);
    return payload == NULL ? NULL : memset(payload, 0, bytes);
}

static void sample_free(void *payload) {
    if (payload != NULL) {
        struct header *const header = (struct header *)payload - 1;
        header->next = free_lists[header->class];
        free_lists[header->class] = header;
    }
}

static size_t sample_usable_size(void *payload) {
    return (size_t)1 << ((struct header *)payload - 1)->class;
}

static void *sample_realloc(void *payload, size_t bytes) {
    const size_t room = payload == NULL ? 0 : sample_usable_size(payload);
    if (bytes > 0 && bytes <= room) {
        return payload;
    }
    void *const moved = bytes == 0 ? NULL : sample_malloc(bytes);
    if (moved != NULL && room > 0) {
        memcpy(moved, payload, room);
    }
    if (moved != NULL || bytes == 0) {
        sample_free(payload);
    }
    return moved;
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "sample",
    .summary = "A free list for each power of two.",
    .alignment = 16,
    .init = sample_init,
    .malloc = sample_malloc,
    .free = sample_free,
    .realloc = sample_realloc,
    .options = sample_options,
    .usable_size = sample_usable_size,
    .calloc = sample_calloc,
    .memalign = sample_memalign,
};
