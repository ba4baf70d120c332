#include "measure/machine.h"

#include "measure/statistics.h"
#include "support/clock.h"

#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

double machine_page_fault_seconds(void) {
    enum {
        PAGES = 256,
        TRIES = 9
    };
    const size_t page = (size_t)getpagesize();
    volatile uint8_t *const pages =
        mmap(NULL, PAGES * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) {
        return NAN;
    }
    madvise((void *)pages, PAGES * page, MADV_NOHUGEPAGE);
    double seconds[TRIES];
    for (size_t i = 0; i < TRIES; i++) {
        const uint64_t start = clock_cpu_nanoseconds();
        for (size_t p = 0; p < PAGES; p++) {
            pages[p * page] = 1;
        }
        madvise((void *)pages, PAGES * page, MADV_DONTNEED);
        seconds[i] = (double)(clock_cpu_nanoseconds() - start) * 1e-9 / PAGES;
    }
    munmap((void *)pages, PAGES * page);
    statistics_sort(seconds, TRIES);
    return seconds[TRIES / 2];
}
