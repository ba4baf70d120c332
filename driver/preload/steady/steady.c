/*
 * heapmark-steady.so stands before a malloc library in a replay whose figures must be repeatable.
 * Such libraries release memory by the clock, draw random numbers and size their tables by the
 * number of cores. Here time goes by the requests and pauses, the numbers are seeded, and a trace
 * without threads has one core.
 */
#include "protocol/steady.h"

#include "support/random.h"

#include <errno.h>
#include <sched.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/single_threaded.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

#define SECOND UINT64_C(1000000000)

/* About what a request takes of a program that allocates a lot. */
#define TICK_NANOSECONDS 100

/* The true second, so that time runs forward if the true clock takes over. */
static struct timespec start;

static uint64_t nanoseconds;
static struct random numbers;
static bool are_threads_the_workers;

/* A library's own thread has the kernel wake it at a time that it reads here. */
static bool needs_true_clock(void) {
    return __libc_single_threaded == 0 && !are_threads_the_workers;
}

static bool has_true_cores(void) {
    return getenv(STEADY_THREADS_VARIABLE) != NULL;
}

EXPORTED void heapmark_steady_expect_threads(void) {
    are_threads_the_workers = !needs_true_clock();
}

EXPORTED bool heapmark_steady_pause(uint64_t milliseconds) {
    nanoseconds += milliseconds * (SECOND / 1000);
    return !needs_true_clock();
}

EXPORTED void heapmark_steady_tick(void) {
    nanoseconds += TICK_NANOSECONDS;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved names */
EXPORTED int clock_gettime(clockid_t clock, struct timespec *now) {
    if (needs_true_clock()) {
        return (int)syscall(SYS_clock_gettime, clock, now);
    }
    if (start.tv_sec == 0) {
        syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &start);
    }
    heapmark_steady_tick(); /* so that a wait for the clock ends */
    *now = (struct timespec){start.tv_sec + (time_t)(nanoseconds / SECOND),
                             (long)(nanoseconds % SECOND)};
    return 0;
}

EXPORTED int gettimeofday(struct timeval *restrict now, void *restrict zone) {
    (void)zone;
    struct timespec exact = {0};
    const int result = clock_gettime(CLOCK_REALTIME, &exact);
    *now = (struct timeval){exact.tv_sec, exact.tv_nsec / 1000};
    return result;
}

EXPORTED int sched_getaffinity(pid_t process, size_t bytes, cpu_set_t *cores) {
    CPU_ZERO_S(bytes, cores);
    if (has_true_cores()) {
        return syscall(SYS_sched_getaffinity, process, bytes, cores) < 0 ? -1 : 0;
    }
    CPU_SET_S(0, bytes, cores);
    return 0;
}

EXPORTED int sched_getcpu(void) {
    return 0;
}

EXPORTED ssize_t getrandom(void *buffer, size_t bytes, unsigned int flags) {
    (void)flags;
    for (size_t i = 0; i < bytes; i++) {
        ((uint8_t *)buffer)[i] = (uint8_t)random_next(&numbers);
    }
    return (ssize_t)bytes;
}

#if defined(__x86_64__)
/* Libraries ask for random numbers this way too. Looking up libc's syscall could call malloc. */
EXPORTED long syscall(long number, ...) {
    long words[6];
    va_list arguments;
    va_start(arguments, number);
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        words[i] = va_arg(arguments, long);
    }
    va_end(arguments);
    if (number == SYS_getrandom) {
        return getrandom((void *)words[0], (size_t)words[1], 0);
    }
    register long fourth __asm__("r10") = words[3];
    register long fifth __asm__("r8") = words[4];
    register long sixth __asm__("r9") = words[5];
    long result = number;
    __asm__ volatile("syscall"
                     : "+a"(result)
                     : "D"(words[0]), "S"(words[1]), "d"(words[2]), "r"(fourth), "r"(fifth),
                       "r"(sixth)
                     : "rcx", "r11", "memory");
    if (result < 0 && result >= -4095) {
        errno = (int)-result;
        return -1;
    }
    return result;
}
#endif
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
