#include "runner/cores.h"

#include "support/clock.h"
#include "support/interrupt.h"

#include <errno.h>
#include <inttypes.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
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

/* An abstract socket name is a lock between users that leaves no file and dies with its holder. */
static bool is_taken(int lock, uint32_t core) {
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "heapmark-core-%" PRIu32, core);
    return bind(lock, (const struct sockaddr *)&name, sizeof name) != 0 && errno == EADDRINUSE;
}

struct core_claim core_claim(void) {
    const cpu_set_t cores = allowed_cores();
    struct core_claim claim = {.lock = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    static atomic_bool has_lost_patience; /* the holder may be suspended; once is enough */
    const double deadline = clock_seconds() + (has_lost_patience ? 0 : PATIENCE_SECONDS);
    do {
        /* From the top, because core 0 takes most of the interrupts. */
        for (uint32_t core = CPU_SETSIZE; core-- > 0;) {
            if (CPU_ISSET(core, &cores)) {
                claim.core = core;
                if (claim.lock < 0 || !is_taken(claim.lock, core)) {
                    return claim;
                }
            }
        }
        usleep(2000);
    } while (clock_seconds() < deadline && !interrupt_is_due());
    has_lost_patience = has_lost_patience || !interrupt_is_due();
    return claim;
}

/* Linux heeds this from 6.12 on. Before 2.41, glibc has neither the calls nor their struct. */
static void ask_for_long_slices(pid_t process) {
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

void core_pin(const struct core_claim *claim, pid_t process) {
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(claim->core, &one);
    sched_setaffinity(process, sizeof one, &one);
    ask_for_long_slices(process);
}

void core_release(struct core_claim *claim) {
    if (claim->lock >= 0) {
        close(claim->lock);
    }
    claim->lock = -1;
}
