/*
 * The fresh pass, as a way to sample pairs. Each round is a new process that replays the trace once
 * and uses its payloads, so it pays for page faults and cache misses as a program does, and no
 * allocator keeps a cache from the round before. It adds to the rows that are ok, or fails them.
 */
#ifndef HEAPMARK_MEASURE_FRESH_PASS_H
#define HEAPMARK_MEASURE_FRESH_PASS_H

#include "measure/pair.h"
#include "measure/sampler.h"

#define MOST_FRESH_ROUNDS 40

extern const struct way fresh_way;

#endif
