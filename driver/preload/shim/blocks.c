/*
 * Where the plugin's address is not aligned enough, the payload is shifted:
 *
 *     | unused | shift | payload ...
 *     ^ start          ^ start + shift
 */
#include "preload/shim/blocks.h"

#include "preload/shim/log.h"
#include "preload/shim/sizes.h"

#include <inttypes.h>
#include <string.h>

static struct heapmark_plugin plugin;
static size_t most_bytes;

void shim_blocks_start(const struct heapmark_plugin *started, size_t largest_request) {
    plugin = *started;
    most_bytes = largest_request;
}

/* The largest shift that an address from the plugin can need. */
static size_t padding_for(size_t alignment) {
    if (plugin.alignment >= alignment) {
        return 0;
    }
    return alignment - plugin.alignment + (plugin.alignment < sizeof(size_t) ? sizeof(size_t) : 0);
}

static bool is_too_large(size_t bytes, size_t padding) {
    return bytes > most_bytes || padding > most_bytes - bytes;
}

static size_t shift_for(const uint8_t *start, size_t alignment) {
    const size_t gap = -(uintptr_t)start & (alignment - 1);
    if (gap == 0) {
        return 0;
    }
    if ((uintptr_t)start % plugin.alignment != 0) {
        shim_stop(SHIM_FAULT, "it returned %p, which is not aligned to %" PRIu32 " bytes",
                  (const void *)start, plugin.alignment);
    }
    return gap < sizeof(size_t) ? gap + alignment : gap;
}

static size_t shift_of(const void *payload, struct size_note note) {
    return note.is_shifted ? ((const size_t *)payload)[-1] : 0;
}

static void *hand_out(uint8_t *start, size_t shift, size_t bytes) {
    void *const payload = start + shift;
    if (shift > 0) {
        ((size_t *)payload)[-1] = shift;
    }
    shim_sizes_set(payload, (struct size_note){bytes, shift > 0});
    return payload;
}

void *shim_blocks_allocate(size_t bytes, size_t alignment) {
    const size_t kept = bytes > 0 ? bytes : 1;
    const size_t padding = padding_for(alignment);
    uint8_t *const start = is_too_large(kept, padding) ? NULL : plugin.malloc(kept + padding);
    return start != NULL ? hand_out(start, shift_for(start, alignment), kept) : NULL;
}

bool shim_blocks_release(void *payload) {
    const struct size_note note = shim_sizes_take(payload);
    if (note.bytes > 0) {
        plugin.free((uint8_t *)payload - shift_of(payload, note));
    }
    return note.bytes > 0;
}

static void *resize_by_plugin(uint8_t *payload, size_t old_shift, size_t bytes, size_t common) {
    const size_t padding = padding_for(SHIM_GRANULE);
    /* With a larger shift, the plugin would cut off the end of what must be kept. */
    if (plugin.realloc == NULL || old_shift > padding || is_too_large(bytes, padding)) {
        return NULL;
    }
    uint8_t *const start = plugin.realloc(payload - old_shift, bytes + padding);
    if (start == NULL) {
        return NULL;
    }
    shim_sizes_take(payload);
    const size_t shift = shift_for(start, SHIM_GRANULE);
    if (shift != old_shift) {
        memmove(start + shift, start + old_shift, common);
    }
    return hand_out(start, shift, bytes);
}

void *shim_blocks_resize(void *payload, size_t bytes) {
    const struct size_note note = shim_sizes_get(payload);
    const size_t common = bytes < note.bytes ? bytes : note.bytes;
    void *moved = resize_by_plugin(payload, shift_of(payload, note), bytes, common);
    if (moved != NULL) {
        return moved;
    }
    /* Fall back on malloc and copy. That also covers a lab's stub realloc, which returns NULL. */
    moved = shim_blocks_allocate(bytes, SHIM_GRANULE);
    if (moved != NULL) {
        memcpy(moved, payload, common);
        shim_blocks_release(payload);
    }
    return moved;
}
