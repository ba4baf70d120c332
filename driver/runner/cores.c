#include "runner/cores.h"

#include "support/clock.h"
#include "support/interrupt.h"
#include "support/memory.h"

#include <errno.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#define PATIENCE_SECONDS 60.0

/* Room for a round of timing. The process gets its turn less often, so its share is the same. */
#define SLICE_NANOSECONDS 10000000

static cpu_set_t allowed_cores(void) {
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0) {
        CPU_ZERO(&cores);
        CPU_SET(0, &cores);
    }
    return cores;
}

uint32_t cores_count(void) {
    const cpu_set_t cores = allowed_cores();
    return (uint32_t)CPU_COUNT(&cores);
}

/* The lowest of the threads that share its physical core. */
static uint32_t first_sibling(uint32_t core) {
    char text[96];
    snprintf(text, sizeof text,
             "/sys/devices/system/cpu/cpu%" PRIu32 "/topology/thread_siblings_list", core);
    FILE *const siblings = fopen(text, "re");
    const bool is_known = siblings != NULL && fgets(text, sizeof text, siblings) != NULL;
    if (siblings != NULL) {
        fclose(siblings);
    }
    return is_known ? (uint32_t)strtoul(text, NULL, 10) : core;
}

static cpu_set_t claimable_cores(void) {
    cpu_set_t cores = allowed_cores();
    for (uint32_t core = 0; core < CPU_SETSIZE; core++) {
        const uint32_t first = CPU_ISSET(core, &cores) ? first_sibling(core) : core;
        if (first < core && CPU_ISSET(first, &cores)) {
            CPU_CLR(core, &cores);
        }
    }
    return cores;
}

uint32_t cores_count_claimable(void) {
    const cpu_set_t cores = claimable_cores();
    return (uint32_t)CPU_COUNT(&cores);
}

/* An abstract socket name is a lock between users that leaves no file and dies with its holder. */
static bool is_taken(int lock, uint32_t core) {
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "heapmark-core-%" PRIu32, core);
    return bind(lock, (const struct sockaddr *)&name, sizeof name) != 0 && errno == EADDRINUSE;
}

static uint32_t wait_for_core(int lock, cpu_set_t cores) {
    static atomic_bool has_lost_patience; /* the holder may be suspended; once is enough */
    const double deadline = clock_seconds() + (has_lost_patience ? 0 : PATIENCE_SECONDS);
    uint32_t chosen = 0;
    do {
        /* From the top, because core 0 takes most of the interrupts. */
        for (uint32_t core = CPU_SETSIZE; core-- > 0;) {
            if (CPU_ISSET(core, &cores)) {
                chosen = core;
                if (lock < 0 || !is_taken(lock, core)) {
                    return core;
                }
            }
        }
        usleep(2000);
    } while (clock_seconds() < deadline && !interrupt_is_due());
    has_lost_patience = has_lost_patience || !interrupt_is_due();
    return chosen;
}

static cpu_set_t only(uint32_t core) {
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(core, &one);
    return one;
}

static uint32_t claim_one_of(struct core_claim *claim, cpu_set_t cores) {
    claim->locks = memory_extend(claim->locks, claim->count, sizeof *claim->locks);
    claim->locks[claim->count] = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    return wait_for_core(claim->locks[claim->count++], cores);
}

struct core_claim core_claim(enum core_need need) {
    struct core_claim claim = {.allowed = allowed_cores()};
    if (need == NEEDS_ONE_CORE) {
        const cpu_set_t one = only(claim_one_of(&claim, claimable_cores()));
        sched_setaffinity(0, sizeof one, &one);
    } else if (need == NEEDS_ALL_CORES) {
        /* Always in one order, so that two who need them all never wait for each other. */
        const cpu_set_t cores = claimable_cores();
        for (uint32_t core = CPU_SETSIZE; core-- > 0;) {
            if (CPU_ISSET(core, &cores)) {
                claim_one_of(&claim, only(core));
            }
        }
    }
    return claim;
}

void core_release(struct core_claim *claim) {
    if (claim->count > 0) {
        sched_setaffinity(0, sizeof claim->allowed, &claim->allowed);
    }
    for (size_t i = 0; i < claim->count; i++) {
        close(claim->locks[i]);
    }
    free(claim->locks);
    *claim = (struct core_claim){0};
}

/* Linux heeds this from 6.12 on. Before 2.41, glibc has neither the calls nor their struct. */
void core_ask_for_long_slices(pid_t process) {
    struct {
        uint32_t size;
        uint32_t policy;
        uint64_t flags;
        int32_t nice;
        uint32_t priority;
        uint64_t slice_nanoseconds;
        uint64_t unused[2];
    } scheduling = {0};
    if (syscall(SYS_sched_getattr, process, &scheduling, sizeof scheduling, 0) == 0) {
        scheduling.slice_nanoseconds = SLICE_NANOSECONDS;
        syscall(SYS_sched_setattr, process, &scheduling, 0);
    }
}
