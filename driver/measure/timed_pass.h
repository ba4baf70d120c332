/*
 * The timed pass over one trace. Each allocator has a fresh worker, all pinned to one core, and
 * they take short rounds in turn, so that a change in the machine's speed hits all alike.
 */
#ifndef HEAPMARK_MEASURE_TIMED_PASS_H
#define HEAPMARK_MEASURE_TIMED_PASS_H

#include "measure/pair.h"

/*
 * Adds throughput to the rows that are ok, or fails them. `budget_seconds` is for each pair.
 * False only if heapmark itself cannot go on.
 */
bool timed_pass(struct pair *pairs, size_t count, double budget_seconds, struct error *error);

#endif
