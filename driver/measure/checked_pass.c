#include "measure/checked_pass.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

static bool replay_in_fresh_worker(const struct pair *pair, const struct job *job,
                                   struct verdict *verdict, uint32_t *watch_hit,
                                   struct error *error) {
    struct worker worker;
    if (!pair_start_worker(pair, job, &worker, verdict, error)) {
        return false;
    }
    const bool ok =
        verdict->status != STATUS_OK || pair_replay(pair, &worker, verdict, watch_hit, error);
    worker_stop(&worker);
    return ok;
}

/* Damage shows only when the block is next used. A second replay watches that byte throughout. */
static bool name_culprit(const struct pair *pair, struct verdict *verdict, struct error *error) {
    struct job job = pair_job(pair);
    job.watch_birth = verdict->damaged_birth;
    job.watch_offset = verdict->damaged_offset;
    struct verdict second;
    uint32_t culprit = NO_REQUEST;
    if (!replay_in_fresh_worker(pair, &job, &second, &culprit, error)) {
        return false;
    }
    if (culprit != NO_REQUEST) {
        verdict_add(verdict, ", by the %s at line %" PRIu32,
                    phrase_for_request(pair->trace, culprit).text, pair->trace->lines[culprit]);
    }
    return true;
}

static uint32_t first_realloc(const struct trace *trace) {
    uint32_t i = 0;
    while (trace->requests[i].kind != REQUEST_REALLOC &&
           trace->requests[i].kind != REQUEST_REALLOC_NULL) {
        i++;
    }
    return i;
}

static void record_memory(struct result *row, const struct verdict *verdict) {
    row->peak_heap_bytes = verdict->peak_heap_bytes;
    if (row->memory_basis == BASIS_HEAP) {
        row->growth_calls = verdict->growth_calls;
    } else if (row->peak_heap_bytes < row->peak_payload_bytes) {
        /* A payload can share a page that was resident before the replay; but not many. */
        const uint64_t page = (uint64_t)getpagesize();
        if (row->peak_payload_bytes - row->peak_heap_bytes > 4 * page) {
            free(row->detail);
            row->detail = text_copy("no utilization: less private memory was resident than the "
                                    "payloads need, so they were shared or swapped out");
            row->peak_heap_bytes = UNKNOWN_COUNT;
            return;
        }
        row->peak_heap_bytes = (row->peak_payload_bytes + page - 1) / page * page;
    }
    if (row->peak_heap_bytes > 0) {
        row->utilization = (double)row->peak_payload_bytes / (double)row->peak_heap_bytes;
    }
}

bool checked_pass(struct pair *pair, struct error *error) {
    const struct trace *const trace = pair->trace;
    struct result *const row = pair->row;
    row->memory_basis = allocator_basis(pair->allocator);
    row->weight = trace->weight;
    if (trace->uses_realloc && pair->allocator->description->has_realloc == 0) {
        result_reject(row, STATUS_UNSUPPORTED, trace->lines[first_realloc(trace)],
                      "the trace needs realloc, which this allocator does not have");
        return true;
    }
    struct job job = pair_job(pair);
    job.shows_output = pair->settings->shows_output;
    struct verdict verdict;
    if (!replay_in_fresh_worker(pair, &job, &verdict, NULL, error) ||
        (verdict.damaged_birth != NO_REQUEST && !name_culprit(pair, &verdict, error))) {
        return false;
    }
    if (verdict.status != STATUS_OK) {
        verdict_reject_row(&verdict, trace, row);
        return true;
    }
    row->status = STATUS_OK;
    row->ops = trace->count;
    row->peak_payload_bytes = trace->peak_payload_bytes;
    record_memory(row, &verdict);
    pair->address_sum = verdict.address_sum;
    pair->null_returns = verdict.null_returns;
    return true;
}
