/* What a lab file gets away with on the lab's heap. Each habit is a warning. */
#ifndef HEAPMARK_MEASURE_HABITS_H
#define HEAPMARK_MEASURE_HABITS_H

#include "measure/pair.h"

/* If a replay of `job` has crashed only on the guard below the heap, gives the warning for that. */
bool habits_find_write_below(const struct job *job, const struct verdict *verdict,
                             struct fault *warning);

/* How much of the heap to make dirty, for a trace that has had this verdict on a zeroed one. */
uint32_t habits_dirty_bytes(const struct verdict *verdict);

/* Adds to the warnings of `verdict`, whose first replay of `job` was correct. */
bool habits_find_rest(const struct pair *pair, struct job job, struct verdict *verdict,
                      struct error *error);

#endif
