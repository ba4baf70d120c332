#include "worker/yardstick.h"

#include "protocol/board.h"
#include "support/clock.h"

/*
 * This mix of independent sums, loads and stores loses as much to a thread on the same core as a
 * typical allocator does: sums alone lose less, and stores alone far more. There is no call or hard
 * branch, whose cost would vary with the addresses that the process got.
 */
__attribute__((noinline, aligned(64))) static void take_steps(void) {
    _Alignas(64) volatile uint32_t words[32] = {0};
    uint32_t a = 1, b = 2, c = 3, d = 4; // NOLINT(readability-isolate-declaration)
#pragma GCC unroll 8
    for (uint32_t step = 0; step < YARDSTICK_STEPS; step++) {
        a += a;
        b += b;
        c += c;
        d += d;
        (void)words[0];
        words[16] = a;
        __asm__ volatile("" : "+r"(a), "+r"(b), "+r"(c), "+r"(d));
    }
}

static uint64_t time_steps(void) {
    const uint64_t start = clock_nanoseconds();
    take_steps();
    return clock_nanoseconds() - start;
}

/* An interrupt can spoil one try, but hardly two. */
uint64_t yardstick_nanoseconds(uint64_t earlier) {
    const uint64_t first = time_steps();
    const uint64_t second = time_steps();
    const uint64_t spent = first < second ? first : second;
    return spent > earlier ? spent : earlier;
}
