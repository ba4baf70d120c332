/*
 * A fixed piece of work, which shows how fast this core is just now. Stored runs are compared by
 * it, so it must never change.
 */
#ifndef HEAPMARK_WORKER_YARDSTICK_H
#define HEAPMARK_WORKER_YARDSTICK_H

#include <stdint.h>

/* How long its YARDSTICK_STEPS take now, or `earlier` if that is longer. */
uint64_t yardstick_nanoseconds(uint64_t earlier);

#endif
