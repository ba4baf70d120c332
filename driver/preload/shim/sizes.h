/*
 * The size of each payload that the plugin serves and cannot be asked about. malloc_usable_size and
 * realloc need it. A header would push requests into other size classes
 * than a replay sees, so sizes are kept aside: a table has one byte for every 16 of address space.
 *
 * The byte at a payload's start is 0 if it has no note. Otherwise:
 *
 *     bit 7      the payload lies further in than the address that the plugin gave
 *     bits 0-6   its size; or 127, and the size is in the next 7 bytes, which it also covers
 */
#ifndef HEAPMARK_PRELOAD_SHIM_SIZES_H
#define HEAPMARK_PRELOAD_SHIM_SIZES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SHIM_GRANULE ((size_t)16)

struct size_note {
    size_t bytes; /* 0 if there is no note */
    bool is_shifted;
};

/* SIZE_MAX, which nothing serves, on overflow. */
static inline size_t shim_sizes_product(size_t count, size_t item_bytes) {
    size_t bytes = 0;
    return __builtin_mul_overflow(count, item_bytes, &bytes) ? SIZE_MAX : bytes;
}

/* Threads may call all of these at once, each for a payload that the plugin holds to be live. */
void shim_sizes_set(const void *payload, struct size_note note);
struct size_note shim_sizes_take(const void *payload);

struct size_note shim_sizes_get(const void *payload);
bool shim_sizes_is_noted(const void *payload);

#endif
