/* Clocks. Header-only, because the worker uses them too. */
#ifndef HEAPMARK_SUPPORT_CLOCK_H
#define HEAPMARK_SUPPORT_CLOCK_H

#include <stdint.h>
#include <time.h>

/* 0 if that clock cannot be read. */
static inline uint64_t clock_read(clockid_t clock) {
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * UINT64_C(1000000000) + (uint64_t)now.tv_nsec;
}

/* The wall clock, which needs no system call. */
static inline uint64_t clock_nanoseconds(void) {
    return clock_read(CLOCK_MONOTONIC);
}

/* The time that this thread has spent on a core. It costs a system call. */
static inline uint64_t clock_cpu_nanoseconds(void) {
    return clock_read(CLOCK_THREAD_CPUTIME_ID);
}

static inline double clock_seconds(void) {
    return (double)clock_nanoseconds() * 1e-9;
}

#endif
