/*
 * One threaded trace that is several copies of another, at once. Each copy has threads of its own,
 * numbered from 1, and blocks of its own. They take turns of about a thousand requests. A request
 * keeps the line and the id that it has in the original, so that a fault points into that file.
 */
#ifndef HEAPMARK_TRACE_COPIES_H
#define HEAPMARK_TRACE_COPIES_H

#include "trace/trace.h"

/* Of a trace with one thread. The main thread takes no part, but has a lane. */
#define MOST_COPIES (TRACE_MAX_LANES - 1)

/*
 * How many times each of `count` copies runs the trace, and frees what that leaves in between. A
 * short trace with one thread is repeated up to program size, or starting its thread would swamp
 * it.
 */
uint32_t copies_repeats(const struct trace *original, uint32_t count);

/* Whether one trace can hold that many. The message names the original. */
bool copies_fit(const struct trace *original, uint32_t count, struct error *error);

/* Pauses are left out. On failure there is nothing to free. */
bool copies_make(const struct trace *original, uint32_t count, struct trace *copies,
                 struct error *error);

#endif
