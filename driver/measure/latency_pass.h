/* The latency pass: the clock is read around every request, in replays of their own. */
#ifndef HEAPMARK_MEASURE_LATENCY_PASS_H
#define HEAPMARK_MEASURE_LATENCY_PASS_H

#include "measure/pair.h"

/*
 * Uses a worker that has been timed, and so is warm and pinned; one replay took `replay_seconds`.
 * If the worker is lost, the row keeps its other figures and gets no latency.
 */
bool latency_pass(const struct pair *pair, struct worker *worker, double replay_seconds,
                  struct error *error);

#endif
