/*
 * Where a call goes that reaches the shim and is not for a plugin. That is glibc itself, even if
 * the program links a library that has taken over its names. But a call that a preloaded library
 * lacks is made out of those that it has, since its free would not know a block of glibc's.
 */
#ifndef HEAPMARK_PRELOAD_SHIM_BENEATH_H
#define HEAPMARK_PRELOAD_SHIM_BENEATH_H

#include <stddef.h>

struct malloc_calls {
    void *(*malloc)(size_t bytes);
    void (*free)(void *payload);
    void *(*calloc)(size_t count, size_t item_bytes);
    void *(*realloc)(void *payload, size_t bytes);
    void *(*memalign)(size_t alignment, size_t bytes);
    void *(*aligned_alloc)(size_t alignment, size_t bytes);
    int (*posix_memalign)(void **result, size_t alignment, size_t bytes);
    size_t (*malloc_usable_size)(void *payload);
};

/* It works before the shim has started. The first call comes before there is a second thread. */
const struct malloc_calls *shim_beneath(void);

typedef void *shim_aligned_fn(size_t alignment, size_t bytes);

/* posix_memalign, by way of a memalign. */
int shim_beneath_posix_memalign(shim_aligned_fn *allocate, void **result, size_t alignment,
                                size_t bytes);

#endif
