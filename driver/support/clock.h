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

/* The time that all of this process's threads have spent on a core. It costs a system call. */
static inline uint64_t clock_cpu_nanoseconds(void) {
    return clock_read(CLOCK_PROCESS_CPUTIME_ID);
}

static inline double clock_seconds(void) {
    return (double)clock_nanoseconds() * 1e-9;
}

/*
 * The seconds since *last_look, which it brings up to date, for a caller that looks many times a
 * second. A long gap means that it was suspended, as by Ctrl-Z, and no limit should count that.
 */
static inline double clock_seconds_awake(double *last_look) {
    const double longest_gap = 0.1;
    const double gap = clock_seconds() - *last_look;
    *last_look += gap;
    return gap < longest_gap ? gap : longest_gap;
}

#endif
