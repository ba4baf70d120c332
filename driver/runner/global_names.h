/* Finds the names of a plugin's variables, with nm. */
#ifndef HEAPMARK_RUNNER_GLOBAL_NAMES_H
#define HEAPMARK_RUNNER_GLOBAL_NAMES_H

#include "runner/worker.h"
#include "support/range.h"

/* Lists the variables that hold any of those offsets, as many as fit. The list may be empty. */
void global_names_find(const struct worker *worker, const struct range *offsets, size_t count,
                       char *list, size_t list_size);

#endif
