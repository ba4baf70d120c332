/*
 * Takes a replay through the trace in its recorded order. Each of the trace's threads is a real
 * one, but only one runs at a time: they pass a baton. So a replay needs no lock, and what it finds
 * is the same in every run.
 */
#ifndef HEAPMARK_WORKER_TURNS_H
#define HEAPMARK_WORKER_TURNS_H

#include <stdbool.h>
#include <stdint.h>

/* Makes the requests from `first` up to `end`, which are all one thread's. False ends the replay.
 */
typedef bool stretch_fn(void *context, uint32_t first, uint32_t end);

/* Call it before each replay, and before memory is measured. Pauses matter only to that. */
void turns_prepare(stretch_fn *make_requests, void *context, bool keeps_pauses);

/* Goes on until request `end` is next, and the marks before it are done. */
bool turns_go_on(uint32_t end);

/* After a replay that went well: ends the threads that the trace has left alive. */
void turns_finish(void);

#endif
