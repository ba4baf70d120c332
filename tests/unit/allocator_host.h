/* An in-process host for allocator tests. It fails the running test when a plugin misuses it. */
#ifndef HEAPMARK_TESTS_ALLOCATOR_HOST_H
#define HEAPMARK_TESTS_ALLOCATOR_HOST_H

#include "plugin.h"

struct fake_usage {
    char *heap;
    size_t heap_bytes;
    size_t mapped_bytes;
    size_t grow_calls; /* that moved the break */
    size_t map_calls;
    size_t unmap_calls;
};

/* Empties the heap, unmaps every mapping and lifts the restrictions below. */
const struct heapmark_host *fake_host_reset(void);

/* grow and map fail rather than take the footprint past `bytes`. */
void fake_host_set_limit(size_t bytes);

/* unmap fails, as munmap can at the kernel's limit on mappings. */
void fake_host_refuse_unmap(void);

struct fake_usage fake_host_usage(void);

/* Heap bytes plus mapped bytes. */
size_t fake_host_footprint(void);

/* Whether all of the bytes are below the break, or all are in mapped pages. */
bool fake_host_owns(const void *start, size_t bytes);

#endif
