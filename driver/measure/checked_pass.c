#include "measure/checked_pass.h"

#include "judge/history.h"
#include "measure/shrink_hint.h"
#include "results/timeline.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* On a longer trace, a write that changes a bit only half of the time shows by itself. */
#define SHORT_TRACE_REQUESTS 1000

#define CULPRIT_START ", by the "
#define CULPRIT_LINE " at line "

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
    job.watch_birth = verdict->damaged_birth;
    job.watch_offset = verdict->damaged_offset;
    struct verdict second;
    if (!pair_replay_afresh(pair, &job, &second, NULL, error)) {
        return false;
    }
    const uint32_t culprit = second.watch_hit;
    if (culprit != NO_REQUEST) {
        verdict_add(verdict, CULPRIT_START "%s" CULPRIT_LINE "%" PRIu32,
                    phrase_for_request(pair->trace, culprit).text, pair->trace->lines[culprit]);
    }
    return true;
}

uint64_t checked_pass_line_to_blame(const struct result *row) {
    const char *const culprit = strstr(row->detail, CULPRIT_START);
    const char *const place = culprit != NULL ? strstr(culprit, CULPRIT_LINE) : NULL;
    uint64_t line = 0;
    return place != NULL && text_to_u64(place + strlen(CULPRIT_LINE), &line) ? line : row->line;
}

static uint32_t first_realloc(const struct trace *trace) {
    uint32_t i = 0;
    while (request_traits(&trace->requests[i]).call != CALL_REALLOC) {
        i++;
    }
    return i;
}

static void fill_in_memory(struct result *row, const struct verdict *verdict) {
    row->peak_heap_bytes = verdict->peak_heap_bytes;
    if (row->memory_basis == BASIS_HEAP) {
        row->growth_calls = verdict->growth_calls;
    } else if (row->peak_heap_bytes < row->peak_payload_bytes) {
        /* A payload can share a page that was resident before the replay; but not many. */
        const uint64_t page = (uint64_t)getpagesize();
        if (row->peak_payload_bytes - row->peak_heap_bytes > 2 * page) {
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

/* Likewise for a write far past the break. The second replay's verdict takes the first's place. */
static bool locate_stray(const struct pair *pair, struct job job, struct verdict *verdict,
                         struct error *error) {
    job.stray_address = verdict->late_stray_address;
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
    if (ok && verdict->status == STATUS_OK && pair->trace->slot_count > 2 &&
        pair->trace->count <= SHORT_TRACE_REQUESTS &&
        pair->trace->peak_payload_bytes <= job.sample_above_bytes / 16) {
        job.inverts_pattern = 1;
        ok = pair_replay_afresh(pair, &job, verdict, NULL, error);
    }
    if (ok && verdict->damaged_birth != NO_REQUEST) {
        return name_culprit(pair, job, verdict, error);
    }
    const bool has_late_stray = verdict->status == STATUS_OK && verdict->late_stray_address != 0;
    return ok && (!has_late_stray || locate_stray(pair, job, verdict, error));
}

static bool is_supported(const struct pair *pair) {
    const struct trace *const trace = pair->trace;
    if (trace->uses_realloc && pair->allocator->description->has_realloc == 0) {
        result_reject(pair->row, STATUS_UNSUPPORTED, trace->lines[first_realloc(trace)],
                      "the trace needs realloc, which this allocator does not have");
        return false;
    }
    if (trace->conformance.is_in_set && pair->allocator->terms.has_lab_contract) {
        result_reject(pair->row, STATUS_SKIPPED, UNKNOWN_COUNT, "the lab does not ask for this");
        return false;
    }
    if (trace->conformance.heap_limit != 0 && allocator_basis(pair->allocator) == BASIS_RSS) {
        result_reject(pair->row, STATUS_SKIPPED, UNKNOWN_COUNT,
                      "no heap limit holds for an allocator with its own memory");
        return false;
    }
    if (pair->allocator->terms.is_32_bit && trace->peak_payload_bytes > UINT32_MAX) {
        result_reject(pair->row, STATUS_UNSUPPORTED, trace->lines[trace->peak_request],
                      "the trace needs more memory than a 32-bit process can address");
        return false;
    }
    return true;
}

static void fill_in_warning(const struct pair *pair, const struct verdict *verdict) {
    struct result *const row = pair->row;
    free(row->detail);
    row->detail = text_format("warning: %s", verdict->warning);
    if (verdict->warning_request != NO_REQUEST) {
        row->line = pair->trace->lines[verdict->warning_request];
    }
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
    const bool is_same = ok && verdict.status == STATUS_OK &&
                         again.fullest.request == history->fullest.request &&
                         again.fullest.heap_bytes == history->fullest.heap_bytes;
    history_free(is_same ? history : &again);
    *history = is_same ? again : *history;
    return ok;
}

static bool fill_in_history(const struct pair *pair, struct history *history, struct error *error) {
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
    if (history->has_bad_walk && *row->detail == '\0') {
        text_append(&row->detail,
                    "warning: the blocks of the allocator's walk do not add up to its "
                    "payloads and its heap, so there are no fragmentation figures");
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

static bool check(struct pair *pair, struct history *history, struct error *error) {
    const struct trace *const trace = pair->trace;
    struct result *const row = pair->row;
    row->memory_basis = pair_basis(pair);
    row->weight = trace->weight;
    row->alignment = pair->allocator->description->alignment;
    if (!is_supported(pair)) {
        return true;
    }
    struct verdict verdict = {0};
    if (!find_verdict(pair, &verdict, history, error)) {
        return false;
    }
    const bool has_warning = verdict.status == STATUS_OK && *verdict.warning != '\0';
    if (has_warning && pair->allocator->terms.strays_fail) {
        verdict_fail(&verdict, STATUS_INVALID, verdict.warning_request, "%s", verdict.warning);
    }
    /* An allocator may start with more heap than a conformance trace allows, which is no fault. */
    if (verdict.status == STATUS_OUT_OF_MEMORY && verdict.request == NO_REQUEST &&
        trace->conformance.heap_limit != 0) {
        verdict.status = STATUS_SKIPPED;
    }
    if (verdict.status != STATUS_OK) {
        verdict_reject_row(&verdict, trace, row);
        free(row->shrink_command);
        row->shrink_command = shrink_hint(pair);
        return true;
    }
    row->status = STATUS_OK;
    row->ops = trace->count;
    if (has_warning) {
        fill_in_warning(pair, &verdict);
    }
    /* Where requests may fail, the trace's peak payload is not what was live. */
    if (!trace->conformance.tolerates_null && !trace->conformance.replays_twice) {
        row->peak_payload_bytes = trace->peak_payload_bytes;
        fill_in_memory(row, &verdict);
    }
    pair->address_sum = verdict.address_sum;
    pair->null_returns = verdict.null_returns;
    return history == NULL || fill_in_history(pair, history, error);
}

bool checked_pass(struct pair *pair, struct error *error) {
    struct history history = {0};
    const bool is_sampled = pair->settings->looks_closely && !pair->trace->conformance.is_in_set;
    const bool ok = check(pair, is_sampled ? &history : NULL, error);
    history_free(&history);
    return ok;
}
