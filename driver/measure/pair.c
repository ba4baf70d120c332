#include "measure/pair.h"

#include "judge/history.h"
#include "runner/loss.h"
#include "support/interrupt.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define MEBIBYTE (UINT64_C(1) << 20U)
#define GIBIBYTE (UINT64_C(1) << 30U)

/* Where the CMU drivers put theirs; it is also aligned to any block size up to 32 GiB. */
#define HEAP_BASE UINT64_C(0x800000000)

/* Between where a 32-bit program and its libraries are loaded, with this much room. */
#define HEAP_BASE_32 UINT64_C(0x60000000)
#define HEAP_LIMIT_32 GIBIBYTE

/* Ample for any design that reuses memory, yet it stops a runaway before the machine is full. */
static uint64_t default_heap_limit(const struct trace *trace) {
    const uint64_t most = 1024 * GIBIBYTE;
    const uint64_t peak = trace->peak_payload_bytes < most ? trace->peak_payload_bytes : most;
    const uint64_t limit = 4 * GIBIBYTE + 8 * peak;
    return limit < most ? limit : most;
}

enum memory_basis pair_basis(const struct pair *pair) {
    return pair->settings->measures_resident ? BASIS_RSS : allocator_basis(pair->allocator);
}

struct job pair_job(const struct pair *pair) {
    const struct trace *const trace = pair->trace;
    const struct settings *const settings = pair->settings;
    struct job job = {
        .heap_base = HEAP_BASE,
        .heap_limit = settings->heap_limit != 0 ? settings->heap_limit : default_heap_limit(trace),
        .request_count = trace->count,
        .slot_count = trace->slot_count,
        .has_lab_heap = pair->allocator->terms.has_lab_heap || pair->is_reference,
        .counts_libc_bytes = !pair->allocator->terms.has_lab_contract,
        /* Many large blocks could fill the machine as surely as one huge one. */
        .sample_above_bytes = trace->peak_payload_bytes <= 2 * GIBIBYTE ? 64 * MEBIBYTE : MEBIBYTE,
        .peak_request = trace->peak_request,
        .check_every = settings->check_every,
        .watch_birth = NO_REQUEST,
        .sample_request = NO_REQUEST,
        .writes_payloads = settings->writes_payloads,
        .starts_cold = settings->starts_cold,
        .measures_resident = settings->measures_resident,
        .tolerates_null = trace->conformance.tolerates_null,
    };
    if (trace->conformance.is_in_set) {
        job.check_every = 1;
        job.sample_above_bytes = MEBIBYTE / 16;
        job.heap_limit =
            trace->conformance.heap_limit != 0 ? trace->conformance.heap_limit : job.heap_limit;
    }
    if (pair->allocator->terms.is_32_bit) {
        job.heap_base = HEAP_BASE_32;
        job.heap_limit = job.heap_limit < HEAP_LIMIT_32 ? job.heap_limit : HEAP_LIMIT_32;
    }
    memcpy(job.options, pair->allocator->options, sizeof job.options);
    return job;
}

static void add_place(const struct worker *worker, struct verdict *verdict) {
    char *const place = worker_describe_place(worker);
    verdict_add(verdict, "%s", place);
    free(place);
}

/* Adds how the worker was lost to a sentence that has its subject, and sets the status. */
static bool add_loss(const struct worker *worker, enum worker_outcome outcome,
                     struct verdict *verdict, struct error *error) {
    if (!interrupt_check(error)) {
        return false;
    }
    if (outcome == WORKER_HUNG || outcome == WORKER_TOO_SLOW) {
        verdict->status = STATUS_TIMEOUT;
        verdict_add(verdict, " did not return within %g s",
                    outcome == WORKER_HUNG ? fmin(worker->hang_seconds, worker->timeout_seconds)
                                           : worker->timeout_seconds);
    } else if (outcome == WORKER_TOO_BIG) {
        verdict->status = STATUS_OUT_OF_MEMORY;
        verdict_add(verdict, " went over the limit of %" PRIu64 " bytes of resident memory",
                    worker->terms.resident_limit);
    } else if (outcome == WORKER_DIED && worker->board->is_rejected != 0) {
        char *const reason = worker_message(worker);
        verdict->status = STATUS_INVALID;
        verdict_add(verdict, " %s", reason);
        free(reason);
    } else if (outcome == WORKER_DIED) {
        char *const death = worker_describe_death(worker);
        verdict->status = STATUS_CRASH;
        verdict_add(verdict, " %s", death);
        free(death);
    } else if (outcome == WORKER_GAVE_UP) {
        char *const message = worker_message(worker);
        verdict->status = STATUS_CRASH;
        verdict_add(verdict, " could not go on: %s", message);
        free(message);
    } else {
        verdict->status = STATUS_INVALID;
        verdict_add(verdict, " ended the replay early by disturbing the worker");
    }
    add_place(worker, verdict);
    verdict_add(verdict, "%s", outcome == WORKER_HUNG ? "; look for an endless loop" : "");
    return true;
}

bool pair_explain_loss(const struct worker *worker, enum worker_outcome outcome,
                       const char *subject, struct verdict *verdict, struct error *error) {
    verdict_fail(verdict, STATUS_CRASH, NO_REQUEST, "%s", subject);
    return add_loss(worker, outcome, verdict, error);
}

bool pair_start_worker(const struct pair *pair, const struct job *job, struct worker *worker,
                       struct verdict *verdict, struct error *error) {
    *verdict = (struct verdict){
        .request = NO_REQUEST, .damaged_birth = NO_REQUEST, .watch_hit = NO_REQUEST};
    const struct worker_setup setup = {.plugin_path = pair->allocator->plugin_path,
                                       .preload_path = pair->allocator->preload_path,
                                       .trace = pair->trace,
                                       .terms = pair->allocator->terms,
                                       .job = *job};
    if (!worker_start(worker, &setup, pair->settings, error)) {
        return false;
    }
    const enum worker_outcome outcome = worker_await(worker, NULL);
    bool ok = outcome == WORKER_DONE ||
              pair_explain_loss(worker, outcome, "loading the allocator", verdict, error);
    /* No allocator code has run before the worker speaks, so this is nobody's grade. */
    if (ok && worker->process == 0) {
        ok = FAIL(error, "the worker could not start: %s", verdict->detail);
    }
    if (!ok) {
        worker_stop(worker);
    }
    return ok;
}

/* A fault while the worker itself was touching a payload: that memory is not usable. */
static void blame_payload(struct judge *judge, bool was_writing) {
    struct verdict *const verdict = &judge->verdict;
    const bool is_past_end = verdict->completed == judge->trace->count;
    const uint32_t request = verdict->completed - (was_writing || is_past_end);
    verdict_fail(verdict, STATUS_INVALID, request,
                 was_writing ? "%s returned a block outside the heap: its payload cannot be written"
                             : "a live payload could no longer be read at the %s; was it unmapped?",
                 phrase_for_request(judge->trace, request).text);
}

/* Finds what was running when the worker was lost. */
static bool locate_loss(struct judge *judge, const struct worker *worker,
                        enum worker_outcome outcome, struct error *error) {
    struct verdict *const verdict = &judge->verdict;
    const struct trace *const trace = judge->trace;
    const uint32_t phase = worker->board->phase;
    const uint32_t done = verdict->completed;
    const uint32_t current = done < trace->count ? done : trace->count - 1;
    const bool was_at_payload = phase == PHASE_READING_PAYLOAD || phase == PHASE_WRITING_PAYLOAD;
    if (!judge->has_started) {
        verdict_fail(verdict, STATUS_CRASH, NO_REQUEST, "%s",
                     outcome == WORKER_GAVE_UP ? "the replay" : "init");
    } else if (outcome == WORKER_TOO_SLOW) {
        verdict_fail(verdict, STATUS_TIMEOUT, current,
                     "the replay is too slow: it finished %" PRIu32 " of %" PRIu32
                     " requests in the %g s allowed",
                     done, trace->count, worker->timeout_seconds);
        add_place(worker, verdict);
        return true;
    } else if (done > 0 && was_at_payload && worker->board->has_fault_address != 0) {
        blame_payload(judge, phase == PHASE_WRITING_PAYLOAD);
        return true;
    } else if (done > 0 && (phase == PHASE_HEAP_CHECK || phase == PHASE_WALK)) {
        verdict_fail(verdict, STATUS_CRASH, done - 1, "after %s, the allocator's own %s",
                     phrase_for_request(trace, done - 1).text,
                     phase == PHASE_WALK ? "walk" : "check");
    } else {
        verdict_fail(verdict, STATUS_CRASH, current, "%s", phrase_for_request(trace, current).text);
    }
    const bool ok = add_loss(worker, outcome, verdict, error);
    if (outcome == WORKER_DIED) {
        judge_mention_refusal(judge);
    }
    return ok;
}

struct audience {
    struct judge *judge;
    struct history *history;
};

static bool hear(void *context, const struct event *event) {
    const struct audience *const audience = context;
    const bool goes_on = judge_hear(audience->judge, event);
    if (goes_on && audience->history != NULL) {
        history_hear(audience->history, audience->judge, event);
    }
    return goes_on;
}

bool pair_replay(const struct pair *pair, struct worker *worker, struct verdict *verdict,
                 struct history *history, struct error *error) {
    const struct job job = pair_job(pair); /* the one on the board may have been changed */
    const struct rules rules = {.heap_base = job.heap_base,
                                .heap_limit = job.heap_limit,
                                .alignment = pair->allocator->description->alignment,
                                .basis = pair_basis(pair),
                                .has_own_memory = allocator_basis(pair->allocator) == BASIS_RSS,
                                .aligns_by_size = pair->allocator->preload_path != NULL,
                                .forbids_mappings = pair->allocator->terms.has_lab_heap};
    struct judge judge;
    judge_start(&judge, pair->trace, &rules);
    if (history != NULL) {
        history_start(history, pair->trace);
    }
    worker->board->phase = PHASE_INIT;
    worker_order(worker, ORDER_CHECK);
    const enum worker_outcome outcome =
        worker_await(worker, &(struct listener){hear, &(struct audience){&judge, history}});
    bool ok = interrupt_check(error);
    if (judge.wants_check_message) {
        char *const message = worker_message(worker);
        verdict_add(&judge.verdict, ": %s", message);
        free(message);
    } else if (ok && outcome != WORKER_DISMISSED && !(outcome == WORKER_DONE && judge.has_ended)) {
        ok = locate_loss(&judge, worker, outcome, error);
    }
    *verdict = judge.verdict;
    judge_free(&judge);
    return ok;
}

bool pair_replay_afresh(const struct pair *pair, const struct job *job, struct verdict *verdict,
                        struct history *history, struct error *error) {
    struct worker worker;
    if (!pair_start_worker(pair, job, &worker, verdict, error)) {
        return false;
    }
    bool ok = verdict->status != STATUS_OK || pair_replay(pair, &worker, verdict, history, error);
    if (ok && verdict->status == STATUS_OK && pair->trace->conformance.replays_twice &&
        job->watch_birth == NO_REQUEST) {
        ok = pair_replay(pair, &worker, verdict, NULL, error);
        verdict_add_reset_hint(verdict);
    }
    worker_stop(&worker);
    return ok;
}
