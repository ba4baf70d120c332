/* The cores that this process may use, and a claim on one that other heapmarks respect. */
#ifndef HEAPMARK_RUNNER_CORES_H
#define HEAPMARK_RUNNER_CORES_H

#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

uint32_t cores_count(void);

/* The same, but the threads of one physical core count as one, since they slow each other. */
uint32_t cores_count_claimable(void);

/* A zeroed one holds nothing. */
struct core_claim {
    bool is_held;
    int lock;
    cpu_set_t allowed; /* before it */
};

/*
 * Waits for a core that no other heapmark is timing on; after a minute it shares one. Until it is
 * released, this thread and the processes that it starts run there alone.
 */
struct core_claim core_claim(void);
void core_release(struct core_claim *claim);

/* Asks the kernel to let the process run for a whole round of timing at a time. */
void core_ask_for_long_slices(pid_t process);

#endif
