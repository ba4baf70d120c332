/* The contiguous heap: a fixed address, mapped as the break moves up. */
#ifndef HEAPMARK_WORKER_HEAP_H
#define HEAPMARK_WORKER_HEAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Empties and zeroes the heap. Its pages stay resident, so that a warm replay takes no faults. */
void heap_reset(uintptr_t base, bool wants_huge_pages);

size_t heap_size(void);
void *heap_break(void);

/* False if the kernel will not map that much. */
bool heap_resize(size_t size);

#endif
