/*
 * Tells whether a core was calm, from the yardstick's speed on it. A thread on the same physical
 * core, often another virtual machine's, slows a replay by a third, and CPU time does not show it.
 *
 * No figure says what calm is on every processor, so it is the speed of the best few readings so
 * far. Some readings therefore always count, even on a machine that is never calm.
 * Any thread may call these.
 */
#ifndef HEAPMARK_MEASURE_CALM_H
#define HEAPMARK_MEASURE_CALM_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#define CALM_LEVELS 2560

/* Starts as zeros. */
struct calm {
    _Atomic uint32_t readings[CALM_LEVELS]; /* by the logarithm of the speed */
};

/* An unknown speed is left out. */
void calm_note(struct calm *calm, double machine_speed);

/* A core is calm at this speed or above. It is 0 until there is a reading. */
double calm_least_speed(const struct calm *calm);

#endif
