/* Replays a course's traces as its own driver does, in order and in one worker. */
#ifndef HEAPMARK_MEASURE_HANDOUT_PASS_H
#define HEAPMARK_MEASURE_HANDOUT_PASS_H

#include "measure/handout_checks.h"
#include "measure/pair.h"

/*
 * The pairs have one allocator, and have been through the checked pass. Each row gets the driver's
 * verdict and utilization. A failure that the driver does not see becomes the pair's `forgiven`.
 * The trace after a failure starts in a fresh worker. After an error, such as a deadline, the
 * rows that were not reached are as they were.
 */
bool handout_pass(struct pair *pairs, size_t count, const struct handout_checks *checks,
                  struct error *error);

#endif
