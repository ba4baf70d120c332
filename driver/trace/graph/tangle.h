/* The tangle workload. */
#ifndef HEAPMARK_TRACE_GRAPH_TANGLE_H
#define HEAPMARK_TRACE_GRAPH_TANGLE_H

#include "trace/graph/mutator.h"

void tangle_run(struct mutator *mutator);

#endif
