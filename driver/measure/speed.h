/* Times a run's pairs, warm and fresh, and measures their memory. bench's policies are here. */
#ifndef HEAPMARK_MEASURE_SPEED_H
#define HEAPMARK_MEASURE_SPEED_H

#include "measure/pair.h"
#include "measure/run.h"

/* The time that each pair gets in the timed pass. */
double speed_budget_seconds(const struct run *run);

/* `pairs` go by trace and then by allocator, and have been checked. */
bool speed_measure(const struct run *run, struct pair *pairs, uint32_t jobs, struct error *error);

#endif
