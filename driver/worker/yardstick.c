#include "worker/yardstick.h"

#include "protocol/board.h"
#include "support/clock.h"

/*
 * Independent sums fill the core's adders, so a thread that shares the core shows at once. There is
 * no load, call or hard branch, whose cost would vary with the addresses that the process got.
 */
__attribute__((noinline, aligned(64))) static void take_steps(void) {
    uint32_t a = 1, b = 2, c = 3, d = 4, e = 5; // NOLINT(readability-isolate-declaration)
#pragma GCC unroll 8
    for (uint32_t step = 0; step < YARDSTICK_STEPS; step++) {
        a += a;
        b += b;
        c += c;
        d += d;
        e += e;
        __asm__ volatile("" : "+r"(a), "+r"(b), "+r"(c), "+r"(d), "+r"(e));
    }
}

uint64_t yardstick_nanoseconds(uint64_t earlier) {
    const uint64_t start = clock_nanoseconds();
    take_steps();
    const uint64_t spent = clock_nanoseconds() - start;
    return spent > earlier ? spent : earlier;
}
