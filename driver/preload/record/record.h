/*
 * heapmark-record.so stands before the program's allocator, and logs each call that succeeds.
 * A free is logged before it is made and an allocation after, so that the log never shows one
 * address live twice, whatever the threads do.
 */
#ifndef HEAPMARK_PRELOAD_RECORD_RECORD_H
#define HEAPMARK_PRELOAD_RECORD_RECORD_H

#include <stdbool.h>
#include <stddef.h>

#define EXPORTED __attribute__((visibility("default")))

/* Finds the next allocator and opens the log, unless that is done. */
void record_start(void);

/* Each C++ operator takes at most three words, and may safely be given spare ones. */
typedef void *new_fn(size_t size, size_t second, size_t third);
typedef void delete_fn(void *block, size_t second, size_t third);

/* Each calls an operator that may bypass malloc and free, and logs it. */
void *record_new(new_fn *next_new, size_t size, size_t second, size_t third, bool is_aligned);
void record_delete(delete_fn *next_delete, void *block, size_t second, size_t third);

/* Whether both are functions of one library. */
bool record_share_library(const void *function, const void *other);

/* Each looks up, once, the real functions that its file wraps. */
void record_find_operators(const void *next_malloc);
void record_find_execs(void);

#endif
