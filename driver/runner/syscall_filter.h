/*
 * The system calls that untrusted allocator code may make, compiled by libseccomp. Any other fails
 * with EPERM: libc tries many harmless ones, and a submission must not fail for that.
 */
#ifndef HEAPMARK_RUNNER_SYSCALL_FILTER_H
#define HEAPMARK_RUNNER_SYSCALL_FILTER_H

#include "protocol/board.h"
#include "support/error.h"

enum filter_kind {
    FILTER_NATIVE,  /* applied by the worker; see worker/confine.c */
    FILTER_32_BIT,  /* the same */
    FILTER_COUNTED, /* the same, for a worker under valgrind */
    FILTER_COUNTED_32_BIT,
    FILTER_EMULATOR, /* applied by bubblewrap to qemu, which needs files and threads of its own */
    FILTER_KINDS
};

struct syscall_filter {
    uint64_t instructions[MAX_FILTER_LENGTH];
    uint32_t length;
};

/* NULL if libseccomp cannot build it. */
const struct syscall_filter *syscall_filter(enum filter_kind kind, struct error *error);

/* False, with the cause, if this kernel cannot apply a filter. */
bool syscall_filter_works(struct error *error);

#endif
