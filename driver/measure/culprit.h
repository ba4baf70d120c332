/* Finds what overwrote a payload. The damage shows only when the block is next used. */
#ifndef HEAPMARK_MEASURE_CULPRIT_H
#define HEAPMARK_MEASURE_CULPRIT_H

#include "measure/pair.h"

/*
 * `fault` is the FAULT_OVERWRITTEN that a replay of `job` gave. It gets the request that made the
 * write, and the frames of the write itself, as far as they can be found.
 */
bool culprit_find(const struct pair *pair, struct job job, struct fault *fault,
                  struct error *error);

#endif
