/*
 * Fresh figures for a pair that was too slow to finish. The part of the trace that it got through
 * is replayed in turn with an allocator that did finish, and that one's figures for the whole trace
 * are scaled by the two ratios on the part.
 */
#ifndef HEAPMARK_MEASURE_PARTIAL_PASS_H
#define HEAPMARK_MEASURE_PARTIAL_PASS_H

#include "measure/pair.h"
#include "measure/sampler.h"

/* `fresh` has run. It adds the estimates to the rows of its pairs that need them. */
bool partial_pass(const struct sampler *fresh, struct error *error);

#endif
