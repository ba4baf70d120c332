/* The heap and the mappings that a plugin gets inside a real program. Any thread may call. */
#ifndef HEAPMARK_PRELOAD_SHIM_HOST_H
#define HEAPMARK_PRELOAD_SHIM_HOST_H

#include "plugin.h"

/* `limit` bounds the break plus the mappings; 0 is none. NULL if the heap cannot be mapped. */
const struct heapmark_host *shim_host_start(uint64_t limit);

/* Makes the whole limit an arena, or 1 GiB if there is none. False if it cannot be mapped. */
bool shim_host_make_arena(void);

/* Hears that the plugin returned NULL, which for one with an arena is running out of memory. */
void shim_host_hear_null(void);

/* Zeroes memory from a plugin. Of the host's own, it brings in no page that was never used. */
void shim_host_zero(void *start, size_t bytes);

/* Between these two no other thread is in the host, so that a fork copies it whole. */
void shim_host_lock(void);
void shim_host_unlock(void);

bool shim_host_is_in_heap(const void *address);

/* The same, but false unless the heap is marked as plain. It spares free a second test. */
bool shim_host_is_in_plain_heap(const void *address);
void shim_host_mark_plain(bool is_plain);

#endif
