#include "measure/culprit.h"

#include <signal.h>
#include <string.h>

/* A trapped request takes two signals for each write to the page, and a memset makes thousands. */
#define TRAPPED_HANG_SECONDS 5.0

static bool locate_write(const struct pair *pair, struct job job, struct fault *fault,
                         struct error *error) {
    struct settings patient = *pair->settings;
    patient.hang_seconds = fmax(settings_hang_seconds(&patient), TRAPPED_HANG_SECONDS);
    struct pair trapped = *pair;
    trapped.settings = &patient;
    job.trap_request = fault->culprit;
    struct verdict verdict;
    if (!pair_replay_afresh(&trapped, &job, &verdict, NULL, error)) {
        return false;
    }
    const struct fault *const end = &verdict.fault;
    if (end->kind == FAULT_SIGNAL && end->amount == SIGTRAP && end->request == fault->culprit) {
        memcpy(fault->frames, end->frames, sizeof fault->frames);
    }
    return true;
}

/* One replay looks at the byte after every request, and the next traps the request that it finds.
 */
bool culprit_find(const struct pair *pair, struct job job, struct fault *fault,
                  struct error *error) {
    job.watch_birth = fault->block;
    job.watch_offset = fault->amount;
    job.probes_dirty_heap = 0;
    struct verdict watched;
    if (!pair_replay_afresh(pair, &job, &watched, NULL, error)) {
        return false;
    }
    fault->culprit = watched.is_watch_hit ? watched.completed - 1 : NO_REQUEST;
    return !watched.is_watch_hit || pair->allocator->plugin_path == NULL ||
           locate_write(pair, job, fault, error);
}
