#include "measure/fresh_pass.h"

struct rounds {
    const struct pair *pair;
    uint32_t requests; /* that are replayed */
    struct sample_taken latest;
};

/* `outcome` is that of the order before, after whose failure nothing more is done. */
static enum worker_outcome go_on(struct worker *worker, enum worker_outcome outcome,
                                 enum order order) {
    if (outcome != WORKER_DONE) {
        return outcome;
    }
    worker_order(worker, order);
    return worker_await(worker, NULL);
}

static bool replay(void *context, struct worker *worker, struct fault *fault, struct error *error) {
    (void)error;
    struct rounds *const rounds = context;
    pair_limit_rounds(rounds->pair, worker);
    enum worker_outcome outcome = go_on(worker, WORKER_DONE, ORDER_PREPARE);
    outcome = go_on(worker, outcome, ORDER_FRESH);
    const double replay_seconds = worker->watch.own_seconds;
    outcome = go_on(worker, outcome, ORDER_CLEAR);
    const struct round round = worker->board->round;
    *fault = pair_judge_round(rounds->pair, worker, outcome, &round);
    if (fault->kind == FAULT_NONE) {
        /* A program pays at its end for the pages that it still holds. */
        const double seconds = fmax((double)round.nanoseconds, 1) * 1e-9 + worker_end(worker);
        rounds->latest.figure = rounds->requests / seconds;
        rounds->latest.cost_seconds = fmax(worker->life_seconds, replay_seconds);
    }
    return true;
}

static bool take(struct subject *subject, struct sample_taken *sample, struct error *error) {
    struct rounds *const rounds = subject->state;
    struct pair *const pair = subject->item;
    subject->is_out = pair->row->status != STATUS_OK;
    if (subject->is_out) {
        return true;
    }
    if (rounds->pair == NULL) {
        *rounds = (struct rounds){pair, .requests = trace_count_unbalanced(pair->trace)};
    }
    struct errand errand = pair_timed_errand(pair);
    errand.job.request_count = rounds->requests;
    struct verdict verdict = {.completed = pair->trace->count};
    if (!errand_run(&errand, replay, rounds, &verdict.fault, error)) {
        return false;
    }
    subject->is_out = !verdict_is_ok(&verdict);
    if (subject->is_out) {
        pair_stop_timing(pair, verdict);
    }
    *sample = rounds->latest;
    return true;
}

static bool conclude(struct subject *subject, struct error *error) {
    (void)error;
    struct result *const row = ((const struct pair *)subject->item)->row;
    const struct estimate estimate =
        estimate_geometric_mean(subject->figures.values, subject->figures.count);
    row->fresh_ops_per_second = estimate.median;
    row->fresh_ops_per_second_low = estimate.low;
    row->fresh_ops_per_second_high = estimate.high;
    row->fresh_rounds = subject->figures.count;
    return true;
}

const struct way fresh_way = {.activity = "fresh",
                              .item_size = sizeof(struct pair),
                              .state_size = sizeof(struct rounds),
                              .is_pinned = true,
                              .take = take,
                              .conclude = conclude};
