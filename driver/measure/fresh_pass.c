#include "measure/fresh_pass.h"

#include "measure/blame.h"
#include "measure/statistics.h"
#include "runner/cores.h"
#include "support/interrupt.h"
#include "support/memory.h"

#include <stdlib.h>

/* A pair may overrun its budget to reach the fewest rounds, unless each takes longer than this. */
#define FEWEST_ROUNDS 3
#define SLOW_ROUND_SECONDS 2.0
#define OPTIONAL_SLOW_ROUND_SECONDS 0.15

/* A short trace gets only the fewest, since no ranking rests on its fresh figure. */
#define MOST_ROUNDS 40

struct tally {
    double rates[MOST_ROUNDS];
    double resident_bytes[MOST_ROUNDS];
    uint32_t requests; /* that are replayed */
    size_t rounds;
    double spent_seconds; /* by its workers, from start to end */
    struct mishaps mishaps;
};

static bool wants_round(const struct pair *pair, const struct tally *tally, double budget_seconds) {
    if (pair->row->status != STATUS_OK || tally->rounds == MOST_ROUNDS) {
        return false;
    }
    if (tally->rounds < FEWEST_ROUNDS) {
        const double slow_seconds =
            pair->trace->is_optional ? OPTIONAL_SLOW_ROUND_SECONDS : SLOW_ROUND_SECONDS;
        return tally->spent_seconds <= slow_seconds * (double)tally->rounds;
    }
    return trace_is_of_program_size(pair->trace) && tally->spent_seconds < budget_seconds;
}

/* `outcome` is that of the order before, after whose failure nothing more is done. */
static enum worker_outcome go_on(struct worker *worker, enum worker_outcome outcome,
                                 enum order order) {
    if (outcome != WORKER_DONE) {
        return outcome;
    }
    worker_order(worker, order);
    return worker_await(worker, NULL);
}

static struct fault replay(const struct pair *pair, struct worker *worker, struct tally *tally) {
    enum worker_outcome outcome = go_on(worker, WORKER_DONE, ORDER_PREPARE);
    const uint64_t own_bytes = process_rss_bytes(worker->process, false);
    outcome = go_on(worker, outcome, ORDER_FRESH);
    /* Once anything is unmapped, the kernel has only a rough note of the peak. */
    const uint64_t peak_bytes = process_rss_bytes(worker->process, true);
    const double replay_seconds = worker->watch.own_seconds;
    outcome = go_on(worker, outcome, ORDER_CLEAR);
    const struct round round = worker->board->round;
    const struct fault fault = pair_judge_round(pair, worker, outcome, &round);
    if (fault.kind == FAULT_NONE) {
        /* A program pays at its end for the pages that it still holds. */
        const double seconds = fmax((double)round.nanoseconds, 1) * 1e-9 + worker_end(worker);
        tally->resident_bytes[tally->rounds] =
            peak_bytes > own_bytes ? (double)(peak_bytes - own_bytes) : 0;
        tally->rates[tally->rounds++] = tally->requests / seconds;
        tally->spent_seconds += fmax(worker->life_seconds, replay_seconds);
    }
    return fault;
}

static bool run_round(struct pair *pair, struct tally *tally, const struct core_claim *core,
                      struct error *error) {
    struct job job = pair_job(pair);
    job.request_count = tally->requests;
    job.has_random_layout = job.has_lab_heap == 0;
    struct worker worker;
    struct verdict verdict;
    if (!pair_start_worker(pair, &job, &worker, &verdict, error)) {
        return false;
    }
    if (verdict_is_ok(&verdict)) {
        core_pin(core, worker.process);
        verdict.fault = replay(pair, &worker, tally);
        verdict.completed = pair->trace->count;
    }
    worker_stop(&worker);
    if (!interrupt_check(error)) {
        return false;
    }
    const enum blame blame = blame_weigh(pair, &verdict.fault, &tally->mishaps, error);
    if (blame == BLAME_STANDS && !verdict_is_ok(&verdict)) {
        pair_reject(pair, &verdict);
    }
    return blame != BLAME_MACHINE;
}

static void fill_in_figures(const struct pair *pair, struct tally *tally) {
    struct result *const row = pair->row;
    const struct estimate estimate = estimate_geometric_mean(tally->rates, tally->rounds);
    row->fresh_ops_per_second = estimate.median;
    row->fresh_ops_per_second_low = estimate.low;
    row->fresh_ops_per_second_high = estimate.high;
    row->fresh_rounds = tally->rounds;
    /* The kernel's count lags by dozens of pages, and a huge payload is not written whole. */
    statistics_sort(tally->resident_bytes, tally->rounds);
    const uint64_t resident = (uint64_t)tally->resident_bytes[tally->rounds / 2];
    if (trace_is_of_program_size(pair->trace) && resident >= pair->trace->peak_payload_bytes) {
        row->fresh_peak_rss_bytes = resident;
    }
}

bool fresh_pass(struct pair *pairs, size_t count, double budget_seconds, struct error *error) {
    struct tally *const tallies = memory_new(count, sizeof *tallies);
    for (size_t i = 0; i < count; i++) {
        tallies[i].requests = i > 0 ? tallies[0].requests : trace_count_unbalanced(pairs->trace);
    }
    struct core_claim core = core_claim();
    bool ok = true;
    for (bool has_run = true; ok && has_run;) {
        has_run = false;
        for (size_t i = 0; ok && i < count; i++) {
            if (wants_round(&pairs[i], &tallies[i], budget_seconds)) {
                has_run = true;
                ok = run_round(&pairs[i], &tallies[i], &core, error);
            }
        }
    }
    core_release(&core);
    for (size_t i = 0; ok && i < count; i++) {
        if (pairs[i].row->status == STATUS_OK) {
            fill_in_figures(&pairs[i], &tallies[i]);
        }
    }
    free(tallies);
    return ok;
}
