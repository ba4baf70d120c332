/* Independent tasks on a few threads. */
#ifndef HEAPMARK_SUPPORT_PARALLEL_H
#define HEAPMARK_SUPPORT_PARALLEL_H

#include "support/error.h"

#include <stddef.h>
#include <stdint.h>

typedef bool parallel_task_fn(void *context, size_t index, struct error *error);

/* Starts tasks in order of index, `jobs` at once. After a failure it starts no more. */
bool parallel_for(size_t count, uint32_t jobs, parallel_task_fn *task, void *context,
                  struct error *error);

#endif
