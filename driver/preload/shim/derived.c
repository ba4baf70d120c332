/*
 * The calls that are only another way to make a basic one. They make it by its name, so they serve
 * a plugin, glibc, and a preloaded library that lacks them, all alike.
 */
#include "preload/shim/objects.h"
#include "preload/shim/sizes.h"

#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved names */

/* NOLINTBEGIN(readability-redundant-declaration): only the newest glibc declares these of C23 */
EXPORTED void free_sized(void *payload, size_t bytes);
EXPORTED void free_aligned_sized(void *payload, size_t alignment, size_t bytes);
/* NOLINTEND(readability-redundant-declaration) */

void free_sized(void *payload, size_t bytes) {
    (void)bytes;
    free(payload);
}

void free_aligned_sized(void *payload, size_t alignment, size_t bytes) {
    (void)alignment;
    (void)bytes;
    free(payload);
}

EXPORTED void *reallocarray(void *payload, size_t count, size_t item_bytes) {
    return realloc(payload, shim_sizes_product(count, item_bytes));
}

EXPORTED void *valloc(size_t bytes) {
    return memalign((size_t)getpagesize(), bytes);
}

EXPORTED void *pvalloc(size_t bytes) {
    const size_t page = (size_t)getpagesize();
    return memalign(page, shim_sizes_product(bytes / page + (bytes % page != 0), page));
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
