/*
 * Allocation for the driver's own small needs. These never return NULL.
 * Whatever grows with the size of a trace is a large_array, and failure is reported as an error.
 */
#ifndef HEAPMARK_SUPPORT_MEMORY_H
#define HEAPMARK_SUPPORT_MEMORY_H

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* The handler must not return. Without one, running out of memory aborts. */
void memory_on_exhaustion(void (*handler)(void));

/* Passes on the result of a libc call that allocates, if it is not NULL. */
__attribute__((returns_nonnull)) void *memory_checked(void *memory);

/* A zeroed array. */
__attribute__((returns_nonnull)) void *memory_new(size_t count, size_t item_size);

/*
 * Adds a zeroed item to an array of `count`, and returns the array. `items` is NULL, or came from
 * this function.
 */
__attribute__((returns_nonnull)) void *memory_extend(void *items, size_t count, size_t item_size);

/* For tdestroy, on a tree that only points to its items. */
void memory_keep(void *item);

#endif
