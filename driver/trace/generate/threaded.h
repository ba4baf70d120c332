/* The patterns that have threads. Each ends on the main thread, which frees what is left. */
#ifndef HEAPMARK_TRACE_GENERATE_THREADED_H
#define HEAPMARK_TRACE_GENERATE_THREADED_H

#include "trace/generate/generator.h"

void threaded_run_producer(struct generator *generator);
void threaded_run_bursts(struct generator *generator);
void threaded_run_relay(struct generator *generator);

#endif
