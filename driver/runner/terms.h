/* The terms on which an allocator is run. Zero is a trusted plugin; the rest is for submissions. */
#ifndef HEAPMARK_RUNNER_TERMS_H
#define HEAPMARK_RUNNER_TERMS_H

#include <stdbool.h>
#include <stdint.h>

struct terms {
    /* As in the lab's driver: only a break, memory mapped around it, and fixed addresses. */
    bool has_lab_heap;
    /* Only what the lab asks for: no conformance set, and libc's malloc is the course's to ban. */
    bool has_lab_contract;
    bool is_untrusted; /* its code must not run with the user's rights */
    bool is_32_bit;
    bool is_emulated; /* the kernel does not run 32-bit programs, so qemu does */
    bool uses_seccomp;
    bool uses_bubblewrap;
    int count_file;            /* if not 0, valgrind runs the worker, and writes its count here */
    uint64_t failing_warnings; /* the kinds that are failures instead, as a set of fault_bit */
    uint64_t resident_limit;   /* in bytes; 0 for none */
};

#endif
