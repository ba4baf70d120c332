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

enum core_need {
    NEEDS_NO_CORE,
    NEEDS_ONE_CORE, /* this thread, and the processes that it starts, then run only there */
    NEEDS_ALL_CORES
};

/* A zeroed one holds nothing. */
struct core_claim {
    int *locks;
    size_t count;
    cpu_set_t allowed; /* before it */
};

/* Waits for cores that no other heapmark is timing on; after a minute it shares them. */
struct core_claim core_claim(enum core_need need);
void core_release(struct core_claim *claim);

/* Asks the kernel to let the process run for a whole round of timing at a time. */
void core_ask_for_long_slices(pid_t process);

#endif
