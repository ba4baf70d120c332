/*
 * heapmark-steady.so stands before a malloc library whose instructions are counted. Such libraries
 * release memory by the clock, draw random numbers and size their tables by the number of cores.
 * Here the clock stands still, the numbers are always the same, and there is one core.
 */
#include <errno.h>
#include <sched.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

#define STILL_SECONDS 1000000

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved names */
EXPORTED int clock_gettime(clockid_t clock, struct timespec *now) {
    (void)clock;
    *now = (struct timespec){.tv_sec = STILL_SECONDS};
    return 0;
}

EXPORTED int gettimeofday(struct timeval *restrict now, void *restrict zone) {
    (void)zone;
    *now = (struct timeval){.tv_sec = STILL_SECONDS};
    return 0;
}

EXPORTED int sched_getaffinity(pid_t process, size_t bytes, cpu_set_t *cores) {
    (void)process;
    CPU_ZERO_S(bytes, cores);
    CPU_SET_S(0, bytes, cores);
    return 0;
}

EXPORTED ssize_t getrandom(void *buffer, size_t bytes, unsigned int flags) {
    (void)flags;
    memset(buffer, 0x5A, bytes);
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
