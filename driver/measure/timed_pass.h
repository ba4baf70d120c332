/*
 * The timed pass, as a way to sample pairs. A round is some replays on a warm heap, and each
 * sitting has a new worker. It adds throughput to the rows that are ok, or fails them.
 */
#ifndef HEAPMARK_MEASURE_TIMED_PASS_H
#define HEAPMARK_MEASURE_TIMED_PASS_H

#include "measure/pair.h"
#include "measure/sampler.h"

extern const struct way timed_way;

#endif
