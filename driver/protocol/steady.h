/* What a worker and heapmark-steady.so agree on. */
#ifndef HEAPMARK_PROTOCOL_STEADY_H
#define HEAPMARK_PROTOCOL_STEADY_H

#include <stdbool.h>
#include <stdint.h>

/* In the environment, it leaves a library the true cores, by which it chooses its arenas. */
#define STEADY_THREADS_VARIABLE "HEAPMARK_THREADS"

/* Each is NULL in a worker whose job is not steady. */

/* Moves a malloc library's clock on by one request. */
__attribute__((weak)) void heapmark_steady_tick(void);

/* The same, by a pause. False if the library has the true clock, so that the worker must wait. */
__attribute__((weak)) bool heapmark_steady_pause(uint64_t milliseconds);

/* Says that the threads which start from now on are the worker's. */
__attribute__((weak)) void heapmark_steady_expect_threads(void);

#endif
