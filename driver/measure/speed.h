/* Times the pairs of a run, warm and fresh. This is where bench's policies are settled. */
#ifndef HEAPMARK_MEASURE_SPEED_H
#define HEAPMARK_MEASURE_SPEED_H

#include "measure/pair.h"
#include "measure/run.h"

/* The time that each pair gets in the timed pass. */
double speed_budget_seconds(const struct run *run);

/* `pairs` go by trace and then by allocator, and have been checked. */
bool speed_measure(const struct run *run, struct pair *pairs, uint32_t jobs, struct error *error);

#endif
