#include "measure/checked_pass.h"

#include "judge/history.h"
#include "measure/shrink_hint.h"
#include "results/timeline.h"

#include <stdlib.h>
#include <unistd.h>

/* On a longer trace, a write that changes a bit only half of the time shows by itself. */
#define SHORT_TRACE_REQUESTS 1000

#define SAMPLED_BLOCKS 1000000
#define FEWEST_SAMPLES 8

/* Each walks the whole heap, so with very many live blocks there are fewer. */
static uint32_t sample_count(const struct trace *trace) {
    const uint64_t affordable = (SAMPLED_BLOCKS + 2 * (uint64_t)trace->count) / trace->slot_count;
    return affordable > TIMELINE_SAMPLES ? TIMELINE_SAMPLES
           : affordable < FEWEST_SAMPLES ? FEWEST_SAMPLES
                                         : (uint32_t)affordable;
}

/* Damage shows only when the block is next used. A second replay watches that byte throughout. */
static bool name_culprit(const struct pair *pair, struct job job, struct verdict *verdict,
                         struct error *error) {
    job.watch_birth = verdict->fault.block;
    job.watch_offset = verdict->fault.amount;
    struct verdict second;
    if (!pair_replay_afresh(pair, &job, &second, NULL, error)) {
        return false;
    }
    verdict->fault.culprit = second.is_watch_hit ? second.completed - 1 : NO_REQUEST;
    return true;
}

static uint32_t first_realloc(const struct trace *trace) {
    uint32_t i = 0;
    while (request_traits(&trace->requests[i]).call != CALL_REALLOC) {
        i++;
    }
    return i;
}

static void fill_in_memory(struct pair *pair, const struct verdict *verdict) {
    struct result *const row = pair->row;
    row->peak_heap_bytes = verdict->peak_heap_bytes;
    if (row->memory_basis == BASIS_HEAP) {
        row->growth_calls = verdict->growth_calls;
    } else if (row->peak_heap_bytes < row->peak_payload_bytes) {
        /* A payload can share a page that was resident before the replay; but not many. */
        const uint64_t page = (uint64_t)getpagesize();
        if (row->peak_payload_bytes - row->peak_heap_bytes > 2 * page) {
            pair_warn(pair, fault_at(FAULT_NOT_RESIDENT, STAGE_AFTER_LAST, NO_REQUEST));
            row->peak_heap_bytes = UNKNOWN_COUNT;
            return;
        }
        row->peak_heap_bytes = (row->peak_payload_bytes + page - 1) / page * page;
    }
    if (row->peak_heap_bytes > 0) {
        row->utilization = (double)row->peak_payload_bytes / (double)row->peak_heap_bytes;
    }
}

/*
 * A write far past the break shows only when the heap grows over it. A second replay watches that
 * byte throughout, and its verdict, which names the request, takes the first one's place.
 */
static bool locate_stray(const struct pair *pair, struct job job, struct verdict *verdict,
                         struct error *error) {
    job.stray_address = verdict->warning.address;
    return pair_replay_afresh(pair, &job, verdict, NULL, error);
}

static bool find_verdict(const struct pair *pair, struct verdict *verdict, struct history *history,
                         struct error *error) {
    struct job job = pair_job(pair);
    job.shows_output = pair->settings->allocator_output != NULL;
    job.even_samples = history != NULL ? sample_count(pair->trace) : 0;
    bool ok = pair_replay_afresh(pair, &job, verdict, history, error);
    job.shows_output = 0;
    job.even_samples = 0;
    if (ok && verdict_is_ok(verdict) && pair->trace->slot_count > 2 &&
        pair->trace->count <= SHORT_TRACE_REQUESTS &&
        pair->trace->peak_payload_bytes <= job.sample_above_bytes / 16) {
        job.inverts_pattern = 1;
        ok = pair_replay_afresh(pair, &job, verdict, NULL, error);
    }
    if (ok && verdict->fault.kind == FAULT_OVERWRITTEN) {
        return name_culprit(pair, job, verdict, error);
    }
    const bool has_late_stray = verdict_is_ok(verdict) &&
                                verdict->warning.kind == FAULT_WROTE_PAST_BREAK &&
                                verdict->warning.stage == STAGE_EARLIER_CALL;
    return ok && (!has_late_stray || locate_stray(pair, job, verdict, error));
}

/* Why the trace cannot be run on this allocator; FAULT_NONE if it can. */
static struct fault find_obstacle(const struct pair *pair) {
    const struct trace *const trace = pair->trace;
    const struct allocator *const allocator = pair->allocator;
    if (trace->uses_realloc && allocator->description->has_realloc == 0) {
        return fault_at(FAULT_NEEDS_REALLOC, STAGE_SETUP, first_realloc(trace));
    }
    if (trace->conformance.is_in_set && allocator->terms.has_lab_contract) {
        return fault_at(FAULT_NOT_IN_LAB, STAGE_SETUP, NO_REQUEST);
    }
    if (trace->conformance.heap_limit != 0 && allocator_basis(allocator) == BASIS_RSS) {
        return fault_at(FAULT_NEEDS_HEAP_LIMIT, STAGE_SETUP, NO_REQUEST);
    }
    if (allocator->terms.is_32_bit && trace->peak_payload_bytes > UINT32_MAX) {
        return fault_at(FAULT_NEEDS_64_BITS, STAGE_SETUP, trace->peak_request);
    }
    return fault_at(FAULT_NONE, STAGE_SETUP, NO_REQUEST);
}

/* Where the heap peaks is known only afterwards, so walking it there can take a second replay. */
static bool sample_peak(const struct pair *pair, struct history *history, struct error *error) {
    if (history_sample_at(history, history->fullest.request) != NULL) {
        return true;
    }
    struct job job = pair_job(pair);
    job.addresses_only = 1;
    job.even_samples = sample_count(pair->trace);
    job.sample_request = (uint32_t)history->fullest.request - 1;
    struct verdict verdict;
    struct history again = {0};
    const bool ok = pair_replay_afresh(pair, &job, &verdict, &again, error);
    const bool is_same = ok && verdict_is_ok(&verdict) &&
                         again.fullest.request == history->fullest.request &&
                         again.fullest.heap_bytes == history->fullest.heap_bytes;
    history_free(is_same ? history : &again);
    *history = is_same ? again : *history;
    return ok;
}

static bool fill_in_history(struct pair *pair, struct history *history, struct error *error) {
    struct result *const row = pair->row;
    const bool has_peak = history->fullest.request != 0;
    if (has_peak && pair->allocator->description->has_walk != 0 &&
        !sample_peak(pair, history, error)) {
        return false;
    }
    for (size_t i = 0; history->has_bad_walk && i < history->sample_count; i++) {
        history->samples[i].allocated_bytes = UNKNOWN_COUNT;
        history->samples[i].free_bytes = UNKNOWN_COUNT;
        history->samples[i].largest_free_bytes = UNKNOWN_COUNT;
    }
    if (history->has_bad_walk && row->fault == FAULT_NONE) {
        pair_warn(pair, fault_at(FAULT_BAD_WALK, STAGE_AFTER_LAST, NO_REQUEST));
    }
    const struct sample *const peak = history_sample_at(history, history->fullest.request);
    if (has_peak) {
        timeline_split_peak(row, peak != NULL ? peak : &history->fullest);
    }
    row->samples = history->samples;
    row->sample_count = history->sample_count;
    history->samples = NULL;
    return true;
}

static void reject(struct pair *pair, const struct verdict *verdict) {
    struct result *const row = pair->row;
    pair_reject(pair, verdict);
    /* An allocator may start with more heap than a conformance trace allows, which is no fault. */
    if (row->status == STATUS_OUT_OF_MEMORY && pair->fault.request == NO_REQUEST &&
        pair->trace->conformance.heap_limit != 0) {
        row->status = STATUS_SKIPPED;
    }
    free(row->shrink_command);
    row->shrink_command = shrink_hint(pair);
}

static bool check(struct pair *pair, struct history *history, struct error *error) {
    const struct trace *const trace = pair->trace;
    struct result *const row = pair->row;
    row->memory_basis = pair_basis(pair);
    row->weight = trace->weight;
    row->alignment = pair->allocator->description->alignment;
    pair->fault = find_obstacle(pair);
    if (pair->fault.kind != FAULT_NONE) {
        result_fail(row, &pair->fault, trace);
        return true;
    }
    struct verdict verdict = {0};
    if (!find_verdict(pair, &verdict, history, error)) {
        return false;
    }
    const bool has_warning = verdict_is_ok(&verdict) && verdict.warning.kind != FAULT_NONE;
    if (has_warning && pair->allocator->terms.strays_fail) {
        verdict_fail(&verdict, verdict.warning);
    }
    if (!verdict_is_ok(&verdict)) {
        reject(pair, &verdict);
        return true;
    }
    row->status = STATUS_OK;
    row->ops = trace->count;
    if (has_warning) {
        pair_warn(pair, verdict.warning);
    }
    /* Where requests may fail, the trace's peak payload is not what was live. */
    if (!trace->conformance.tolerates_null && !trace->conformance.replays_twice) {
        row->peak_payload_bytes = trace->peak_payload_bytes;
        fill_in_memory(pair, &verdict);
    }
    pair->address_sum = verdict.address_sum;
    pair->null_returns = verdict.null_returns;
    pair->checked_seconds = verdict.own_seconds;
    return history == NULL || fill_in_history(pair, history, error);
}

bool checked_pass(struct pair *pair, struct error *error) {
    struct history history = {0};
    const bool is_sampled = pair->settings->looks_closely && !pair->trace->conformance.is_in_set;
    const bool ok = check(pair, is_sampled ? &history : NULL, error);
    history_free(&history);
    return ok;
}
