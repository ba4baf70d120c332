/* The splay workload. */
#ifndef HEAPMARK_TRACE_GRAPH_SPLAY_H
#define HEAPMARK_TRACE_GRAPH_SPLAY_H

#include "trace/graph/mutator.h"

void splay_run(struct mutator *mutator);

#endif
