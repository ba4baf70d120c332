#include "measure/blame.h"

#include "results/fault_sentence.h"
#include "support/retry.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>

static bool machine_would_map(uint64_t bytes) {
    static const __rlimit_resource_t resources[] = {RLIMIT_AS, RLIMIT_DATA};
    bool is_limited = false;
    for (size_t i = 0; i < sizeof resources / sizeof *resources; i++) {
        struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
        getrlimit(resources[i], &limit);
        if (limit.rlim_cur < bytes) {
            return false;
        }
        is_limited |= limit.rlim_cur != RLIM_INFINITY;
    }
    /* Under a limit, a probe could take the room that our other threads need. */
    if (is_limited) {
        return true;
    }
    void *const probe = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return probe != MAP_FAILED && munmap(probe, bytes) == 0;
}

/*
 * A submission could forge the worker's word that the kernel refused it memory, or use up its own
 * address space, so the kernel is asked again from here. For other allocators the row stands: it
 * names the kernel as the cause, and no grade rests on it.
 */
static bool was_denied_memory(const struct pair *pair, const struct fault *fault) {
    if (fault->refusal != REFUSAL_KERNEL || !pair->allocator->terms.is_untrusted) {
        return false;
    }
    const struct job job = pair_job(pair);
    const uint64_t room = job.heap_limit - fault->heap_bytes;
    return fault->refused_bytes <= room &&
           !machine_would_map(job_address_space(&job, fault->heap_bytes + fault->refused_bytes));
}

/* Whether a worker that was killed in every attempt brought that on itself. */
static bool was_own_doing(const struct pair *pair, const struct fault *fault,
                          const struct mishaps *mishaps) {
    const uint64_t ample_bytes = UINT64_C(256) << 20U;
    const bool filled_memory =
        fault->amount == SIGKILL && fault->resident_bytes > ample_bytes &&
        (fault->resident_bytes - ample_bytes) / 4 > pair->trace->peak_payload_bytes;
    const bool signalled_itself = !pair->allocator->terms.uses_seccomp && !mishaps->has_moved &&
                                  fault->stage != STAGE_LOADING && fault->stage != STAGE_TIMING;
    return fault->kind == FAULT_SIGNAL && (filled_memory || signalled_itself);
}

/* An estimate from so little time may rest on one bad spell of the machine. */
static bool was_given_up_hastily(const struct fault *fault) {
    const double brief_seconds = 1;
    return fault->estimate_seconds > 0 && fault->seconds < brief_seconds;
}

enum blame blame_weigh(const struct pair *pair, struct fault *fault, struct mishaps *mishaps,
                       struct error *error) {
    if (fault->kind != FAULT_NONE && was_denied_memory(pair, fault)) {
        fault->owner = OWNER_MACHINE;
    }
    if (was_given_up_hastily(fault) && !mishaps->was_slow) {
        mishaps->was_slow = true;
        return BLAME_TRY_AGAIN;
    }
    if (fault->owner != OWNER_MACHINE) {
        return BLAME_STANDS;
    }
    mishaps->has_moved |= mishaps->count > 0 && mishaps->request != fault->request;
    mishaps->request = fault->request;
    if (++mishaps->count < RETRY_ATTEMPTS) {
        return BLAME_TRY_AGAIN;
    }
    if (was_own_doing(pair, fault, mishaps)) {
        fault->owner = OWNER_ALLOCATOR;
        return BLAME_STANDS;
    }
    char *const sentence = fault_sentence(fault, pair->trace);
    error_set(error, "the machine spoiled each attempt to replay %s on %s: %s", pair->trace->name,
              pair->allocator->label, sentence);
    free(sentence);
    return BLAME_MACHINE;
}
