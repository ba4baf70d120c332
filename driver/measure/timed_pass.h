/*
 * The timed pass over one trace. Each allocator has a fresh worker, all pinned to one core, and
 * they take short rounds in turn, so that a change in the machine's speed hits all alike.
 *
 * That is one sitting. A process's speed also depends on the pages that it happens to get, and the
 * machine's on the minute, so a benchmark holds several sittings, well apart.
 */
#ifndef HEAPMARK_MEASURE_TIMED_PASS_H
#define HEAPMARK_MEASURE_TIMED_PASS_H

#include "measure/pair.h"

/*
 * Adds throughput to the rows that are ok, or fails them. `budget_seconds` is for each pair.
 * It is one sitting of a few long rounds, which is the surest way to a replay at full speed: the
 * processor forgets some of a trace whenever the worker gives up its core.
 * False only if heapmark itself cannot go on.
 */
bool timed_pass(struct pair *pairs, size_t count, double budget_seconds, struct error *error);

/* Many short rounds, for a median, a sitting at a time. The rows have figures after each. */
struct timing;

struct timing *timing_start(struct pair *pairs, size_t count, double budget_seconds,
                            uint32_t sittings);
bool timing_sit(struct timing *timing, struct error *error);
void timing_free(struct timing *timing);

#endif
