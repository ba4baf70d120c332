/* What the adapter's files share: the submission's functions, and the lab's memory library. */
#ifndef HEAPMARK_LAB_ADAPTER_ADAPTER_H
#define HEAPMARK_LAB_ADAPTER_ADAPTER_H

#include "plugin.h"

/* Courses disagree on the result types, so these two are called through a cast. */
void mm_init(void);
__attribute__((weak)) void mm_checkheap(void);

void *mm_malloc(size_t size);
void mm_free(void *payload);
__attribute__((weak)) void *mm_realloc(void *payload, size_t size);
__attribute__((weak)) void *mm_calloc(size_t count, size_t size);
__attribute__((weak)) void mm_garbage_collect(void *roots[], int count);

/* Weak, because it is found in the worker only when the submission is loaded. */
__attribute__((weak, noreturn)) void heapmark_worker_reject(const char *reason);

void heapmark_memlib_start(const struct heapmark_host *host, bool sbrk_takes_int);
size_t heapmark_heap_bytes(void);

/* Returns only if the collector passes. */
void heapmark_gc_trial(uint64_t seed);

#endif
