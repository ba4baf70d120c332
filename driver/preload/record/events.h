/*
 * Logs a call together with what the plan asks for around it: its thread, the pause before it and
 * its block's touched bytes. It also stops at the plan's limits. Nothing here changes errno.
 */
#ifndef HEAPMARK_PRELOAD_RECORD_EVENTS_H
#define HEAPMARK_PRELOAD_RECORD_EVENTS_H

#include "trace/record/log.h"

#include <stddef.h>

typedef void *realloc_fn(void *block, size_t size);
typedef size_t usable_size_fn(void *block);

/* Call it once, before any other. `usable_size` is the next allocator's own, or NULL. */
void events_start(usable_size_fn *usable_size);

/* A free that is about to be made, or an allocation that was. `size` is as the log has it. */
void events_log(enum record_kind kind, void *block, uint64_t size);

/* Makes the call too. */
void *events_realloc(realloc_fn *next_realloc, void *old_block, size_t size);

/* The process is about to exit. Calls that still come are logged as before. */
void events_log_end(void);

#endif
