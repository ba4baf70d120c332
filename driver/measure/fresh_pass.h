/*
 * The fresh pass over one trace. Each round is a new process that replays the trace once and uses
 * its payloads, so it pays for page faults and cache misses as a program does, and no allocator
 * keeps a cache from the round before. The allocators take their rounds in turn, on one core.
 */
#ifndef HEAPMARK_MEASURE_FRESH_PASS_H
#define HEAPMARK_MEASURE_FRESH_PASS_H

#include "measure/pair.h"

/*
 * Adds the fresh figures to the rows that are ok, or fails them. `budget_seconds` is for each pair.
 * False only if heapmark itself cannot go on.
 */
bool fresh_pass(struct pair *pairs, size_t count, double budget_seconds, struct error *error);

#endif
