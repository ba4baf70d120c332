/* The cores that this process may use, and a claim on one that other heapmarks respect. */
#ifndef HEAPMARK_RUNNER_CORES_H
#define HEAPMARK_RUNNER_CORES_H

#include <stdint.h>
#include <sys/types.h>

uint32_t cores_count(void);

struct core_claim {
    uint32_t core;
    int lock;
};

/* Waits for a core that no other heapmark is timing on; after a minute it shares one. */
struct core_claim core_claim(void);

/* Also asks the kernel to let the process run for a whole round of timing at a time. */
void core_pin(const struct core_claim *claim, pid_t process);
void core_release(struct core_claim *claim);

#endif
