/* An array that workers can map, in a read-only memory file. */
#ifndef HEAPMARK_TRACE_SHARED_H
#define HEAPMARK_TRACE_SHARED_H

#include "support/error.h"

#include <stddef.h>

/* Takes the place of `items`, a large array. NULL, with `items` kept, on failure. */
void *shared_array_make(void *items, size_t bytes, const char *name, int *file,
                        struct error *error);

void shared_array_free(void *items, size_t bytes, int file);

#endif
