/*
 * When each object stops being reachable from the trace's own roots. That can be before its
 * STEP_DEATH, because a collector must also keep each thread's newest object. The peak of the live
 * data, and the trace for a malloc, go by these times.
 */
#ifndef HEAPMARK_TRACE_GRAPH_LIFETIMES_H
#define HEAPMARK_TRACE_GRAPH_LIFETIMES_H

#include "trace/graph/graph.h"

/* Sets the graph's `ends` and its peak. False if memory runs out. */
bool lifetimes_find(struct graph *graph);

#endif
