/*
 * Finds how much of each large block the program touches, by which of its pages it has written.
 * Call these under the writer's lock. They may change errno.
 */
#ifndef HEAPMARK_PRELOAD_RECORD_TOUCHES_H
#define HEAPMARK_PRELOAD_RECORD_TOUCHES_H

#include <stddef.h>

/* For a new log: no block is watched. */
void touches_restart(void);

/* Watches a new block, if it is large. Its first `kept_bytes` hold the program's data already. */
void touches_watch(void *block, size_t bytes, size_t kept_bytes);

/* Logs what was touched of the block, if it is watched. */
void touches_log(const void *block);
void touches_log_all(void);

/* The block need not be watched. */
void touches_forget(const void *block);

#endif
