/* Appends events to this process's log. Nothing here calls malloc or changes errno. */
#ifndef HEAPMARK_PRELOAD_RECORD_WRITER_H
#define HEAPMARK_PRELOAD_RECORD_WRITER_H

#include "trace/record/log.h"

#include <stdbool.h>
#include <stddef.h>

/* Call it once, before any other. NULL if this process is not to be recorded. */
struct record_plan *writer_start(void);

/* For a child that was just forked: its next event starts a log of its own. */
void writer_forget(void);

/* Keeps other threads' events out. Pass the result to writer_unlock. */
bool writer_lock(void);
void writer_unlock(bool is_locked);

/* These need no lock. */
bool writer_has_stopped(void);
bool writer_has_own_log(void);

/* Under the lock. It starts the log if need be. NULL once the writer has stopped. */
struct record_header *writer_header(void);

/* Under the lock. They do nothing once the writer has stopped. */
void writer_add(enum record_kind kind, const void *block, uint64_t size, const void *old_block);
void writer_mark(enum record_mark mark, const void *block, uint64_t amount);

/* Under the lock. `cause` is 0 for a stop that was planned. */
void writer_stop(int cause);

/* Notes which program is about to be executed. Call it with "" if the exec failed. */
void writer_name_successor(const char *path);

#endif
