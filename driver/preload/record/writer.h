/* Appends events to this process's log. Nothing here calls malloc or changes errno. */
#ifndef HEAPMARK_PRELOAD_RECORD_WRITER_H
#define HEAPMARK_PRELOAD_RECORD_WRITER_H

#include "trace/record/log.h"

#include <stdbool.h>
#include <stddef.h>

/* Call it once, before any other. */
void writer_start(void);

/* For a child that was just forked: its next event starts a log of its own. */
void writer_forget(void);

/* Keeps other threads' events out. Pass the result to writer_unlock. */
bool writer_lock(void);
void writer_unlock(bool is_locked);

/* Under the lock. */
void writer_add(enum record_kind kind, const void *block, uint64_t size, const void *old_block);

/* Notes which program is about to be executed. Call it with "" if the exec failed. */
void writer_name_successor(const char *path);

#endif
