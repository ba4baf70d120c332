/* Puts a collector's fault into words. */
#ifndef HEAPMARK_RESULTS_OBJECT_SENTENCE_H
#define HEAPMARK_RESULTS_OBJECT_SENTENCE_H

#include "results/fault.h"
#include "trace/graph/graph.h"

/* The caller frees it. */
char *object_sentence(const struct fault *fault, const struct graph *graph);

#endif
