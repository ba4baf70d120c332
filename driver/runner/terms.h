/* The terms on which an allocator is run. Zero is a trusted plugin; the rest is for submissions. */
#ifndef HEAPMARK_RUNNER_TERMS_H
#define HEAPMARK_RUNNER_TERMS_H

#include <stdbool.h>
#include <stdint.h>

struct terms {
    bool is_lab;      /* it gets a heap like the lab's, and writes past the break are looked for */
    bool strays_fail; /* such a write is a failure, not a warning */
    bool is_32_bit;
    bool is_emulated; /* the kernel does not run 32-bit programs, so qemu does */
    bool uses_seccomp;
    bool uses_bubblewrap;
    uint64_t resident_limit; /* in bytes; 0 for none */
};

#endif
