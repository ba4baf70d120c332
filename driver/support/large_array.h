/*
 * Zeroed arrays that grow with a trace, each in a mapping of its own. Page faults are most of the
 * cost of filling one, so a large one gets huge pages; and growing it copies nothing.
 */
#ifndef HEAPMARK_SUPPORT_LARGE_ARRAY_H
#define HEAPMARK_SUPPORT_LARGE_ARRAY_H

#include <stddef.h>

/* Like realloc; `items` is NULL or came from here. NULL, with `items` kept, on failure. */
void *large_array_resize(void *items, size_t count, size_t item_size);

/* Doubles the array until `count` items fit. If that fails, *capacity stays below `count`. */
void *large_array_grow(void *items, size_t *capacity, size_t count, size_t item_size);

/* The same, in place. False on failure. */
#define LARGE_ARRAY_FIT(items, capacity, count)                                                    \
    ((count) <= *(capacity) ||                                                                     \
     ((items) = large_array_grow(items, capacity, count, sizeof *(items)),                         \
      (count) <= *(capacity)))

void large_array_free(void *items);

#endif
