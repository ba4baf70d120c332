#include "measure/timed_pass.h"

#include "measure/blame.h"
#include "measure/latency_pass.h"
#include "measure/statistics.h"
#include "runner/cores.h"
#include "support/interrupt.h"
#include "support/memory.h"

#include <stdlib.h>

/* Long enough for the clock, and short enough that most rounds are never preempted. */
#define SHORT_ROUND_SECONDS 0.001

/* Resets are not timed, and may take far longer than the replays between them. */
#define ROUND_WALL_FACTOR 4

/* Another worker has just had the caches, which a replay shorter than this would notice. */
#define REWARM_BELOW_SECONDS 0.002

/* A pair may overrun its budget to reach the fewest rounds, unless each takes longer than this.
 * On a trace that the user did not ask for, one round past the budget is all. */
#define FEWEST_ROUNDS 3
#define SLOW_ROUND_SECONDS 1.0

/* A pair whose first replay takes longer than this and than its budget has just one sitting. */
#define DEAR_START_SECONDS 0.03

/* Enough to show a global that init does not reset. */
#define DIAGNOSIS_REPLAYS 3

struct racer {
    struct pair *pair;
    struct worker worker;
    struct mishaps mishaps; /* in this sitting */
    bool must_restart;      /* after one of those */
    bool has_worker;
    bool is_active;
    bool needs_recheck; /* a timed replay returned other addresses than the checked one */
    uint64_t round_nanoseconds;
    double spent_seconds;
    double replay_seconds; /* the latest, with its reset */
    uint64_t replays;
    uint64_t page_faults;
    double *rates;
    double *machine_speeds; /* by the yardstick, one a round */
    size_t machine_speed_count;
    size_t rounds;
    size_t earlier_rounds; /* those of past sittings */
    double medians[MAX_SITTINGS];
    size_t sittings;
    bool sits_once; /* a fresh start costs it more than a sitting's time */
};

struct timing {
    struct racer *racers;
    size_t count;
    double budget_seconds;
    uint32_t sittings;
    uint32_t sittings_begun;
};

static struct job timed_job(const struct pair *pair) {
    struct job job = pair_job(pair);
    job.addresses_only = 1;
    /*
     * Workers with the same code at the same addresses, as in a sweep, train the branch predictor
     * for each other. A lab file keeps its addresses, so that its verdict is the same every time.
     */
    job.has_random_layout = job.has_lab_heap == 0;
    return job;
}

static void stop_worker(struct racer *racer) {
    if (racer->has_worker) {
        worker_stop(&racer->worker);
    }
    racer->has_worker = false;
    racer->is_active = false;
}

/* How many replays are timed depends on the machine, so the handout's fixed few decide. */
static void forgive(struct pair *pair, const struct fault *fault) {
    if (pair->forgiven.kind == FAULT_NONE) {
        pair->forgiven = *fault;
        pair->forgiven.is_in_lab_file = true;
    }
    pair->row->ops_per_second = pair->handout_ops_per_second;
    pair->row->rounds = 1;
    pair->row->machine_speed = NAN;
}

/* Fails the pair; or, if the fault is the machine's, has it start again. */
static bool settle(struct racer *racer, struct verdict verdict, struct error *error) {
    stop_worker(racer);
    const enum blame blame = blame_weigh(racer->pair, &verdict.fault, &racer->mishaps, error);
    if (blame == BLAME_STANDS && racer->pair->is_passed_by_handout) {
        forgive(racer->pair, &verdict.fault);
    } else if (blame == BLAME_STANDS) {
        pair_reject(racer->pair, &verdict);
    }
    racer->must_restart = blame == BLAME_TRY_AGAIN;
    return blame != BLAME_MACHINE;
}

/* A timed replay keeps no log. Logged ones, run back to back in the same way, can name the line. */
static bool diagnose(struct racer *racer, const struct verdict *unlocated, struct error *error) {
    stop_worker(racer);
    const struct job job = timed_job(racer->pair);
    struct verdict verdict;
    if (!pair_start_worker(racer->pair, &job, &racer->worker, &verdict, error)) {
        return false;
    }
    racer->has_worker = true;
    uint32_t replays = 0;
    for (; replays < DIAGNOSIS_REPLAYS && verdict_is_ok(&verdict); replays++) {
        if (!pair_replay(racer->pair, &racer->worker, &verdict, NULL, error)) {
            return false;
        }
    }
    verdict.fault.trigger = replays > 1 ? TRIGGER_LATER_INIT : TRIGGER_UNWRITTEN_PAYLOADS;
    return settle(racer, verdict_is_ok(&verdict) ? *unlocated : verdict, error);
}

static void note_round(struct racer *racer, const struct round *round, double seconds) {
    struct result *const row = racer->pair->row;
    const double requests = racer->pair->trace->count;
    racer->spent_seconds += seconds;
    racer->replays += round->replays;
    racer->page_faults += round->page_faults;
    /* A coarse clock can miss any of these altogether. */
    if (round->least_nanoseconds > 0) {
        row->best_ops_per_second =
            fmax(row->best_ops_per_second, 1e9 * requests / (double)round->least_nanoseconds);
    }
    if (round->nanoseconds > 0) {
        racer->rates = memory_extend(racer->rates, racer->rounds, sizeof *racer->rates);
        racer->rates[racer->rounds++] =
            1e9 * requests * (double)round->replays / (double)round->nanoseconds;
    }
    if (round->yardstick_nanoseconds > 0) {
        racer->machine_speeds =
            memory_extend(racer->machine_speeds, racer->machine_speed_count, sizeof(double));
        racer->machine_speeds[racer->machine_speed_count++] = round_machine_speed(round);
    }
}

/* The first round is one replay that brings in the pages, and does not count. */
static bool run_round(struct racer *racer, bool is_first, struct error *error) {
    const struct pair *const pair = racer->pair;
    struct board *const board = racer->worker.board;
    const bool rewarms = !is_first && racer->replay_seconds < REWARM_BELOW_SECONDS;
    board->job.starts_with_warm_up = rewarms;
    /* A library puts its tags in new places on each replay, so all its pages are brought in. */
    board->job.writes_payloads = pair->settings->writes_payloads ||
                                 (is_first && allocator_basis(pair->allocator) == BASIS_RSS);
    board->job.round_timed_nanoseconds = is_first ? 0 : racer->round_nanoseconds;
    board->job.round_wall_nanoseconds = ROUND_WALL_FACTOR * racer->round_nanoseconds;
    board->round = (struct round){0};

    worker_order(&racer->worker, ORDER_TIME);
    const enum worker_outcome outcome = worker_await(&racer->worker, NULL);
    const double seconds = racer->worker.watch.own_seconds;

    const struct round round = board->round;
    if (!interrupt_check(error)) {
        return false;
    }
    const struct verdict verdict = {.completed = pair->trace->count,
                                    .fault =
                                        pair_judge_round(pair, &racer->worker, outcome, &round)};
    if (!verdict_is_ok(&verdict)) {
        return verdict.fault.owner == OWNER_MACHINE ? settle(racer, verdict, error)
                                                    : diagnose(racer, &verdict, error);
    }
    racer->needs_recheck |= round.replays_differ != 0 || round.address_sum != pair->address_sum;
    racer->replay_seconds = seconds / (double)(round.replays + rewarms);
    if (!is_first) {
        note_round(racer, &round, seconds);
    }
    return true;
}

static bool start_racer(struct racer *racer, const struct core_claim *core, struct error *error) {
    const struct job job = timed_job(racer->pair);
    struct verdict verdict;
    if (!pair_start_worker(racer->pair, &job, &racer->worker, &verdict, error)) {
        return false;
    }
    racer->has_worker = true;
    racer->is_active = true;
    racer->must_restart = false;
    if (!verdict_is_ok(&verdict)) {
        return settle(racer, verdict, error);
    }
    if (!racer->pair->is_reference) {
        racer->worker.round_seconds = pair_round_seconds(racer->pair, &racer->worker);
    }
    core_pin(core, racer->worker.process);
    return run_round(racer, true, error);
}

/* From 0 to 1, at which the racer has had its share of this sitting. */
static double progress_of(const struct timing *timing, const struct racer *racer) {
    const double shares = racer->sits_once ? 1 : timing->sittings;
    const double rounds = (double)(racer->rounds - racer->earlier_rounds);
    const double of_budget = racer->spent_seconds * shares / timing->budget_seconds;
    const double slow_seconds =
        racer->pair->trace->is_optional ? timing->budget_seconds : SLOW_ROUND_SECONDS;
    const bool is_slow = racer->spent_seconds > slow_seconds * rounds;
    return is_slow ? of_budget : fmin(of_budget, rounds * shares / FEWEST_ROUNDS);
}

/* Whoever is furthest behind goes next, so a slow allocator's few rounds are spread evenly. */
static struct racer *next_racer(const struct timing *timing) {
    struct racer *next = NULL;
    double least = 1;
    for (size_t i = 0; i < timing->count; i++) {
        const double progress = progress_of(timing, &timing->racers[i]);
        if (timing->racers[i].must_restart) {
            return &timing->racers[i];
        }
        if (timing->racers[i].is_active && progress < least) {
            next = &timing->racers[i];
            least = progress;
        }
    }
    return next;
}

static void fill_in_throughput(struct racer *racer) {
    const size_t new_rounds = racer->rounds - racer->earlier_rounds;
    racer->medians[racer->sittings++] =
        estimate_median(racer->rates + racer->earlier_rounds, new_rounds).median;
    racer->earlier_rounds = racer->rounds;
    const struct estimate estimate =
        estimate_over_sittings(racer->rates, racer->rounds, racer->medians, racer->sittings);
    struct result *const row = racer->pair->row;
    row->ops_per_second = estimate.median;
    row->ops_per_second_low = estimate.low;
    row->ops_per_second_high = estimate.high;
    row->rounds = racer->rounds;
    row->sittings = racer->sittings;
    if (racer->machine_speed_count > 0) {
        row->machine_speed =
            estimate_median(racer->machine_speeds, racer->machine_speed_count).median;
    }
    row->page_faults = racer->page_faults / racer->replays;
}

static bool finish_racer(struct racer *racer, struct error *error) {
    const struct pair *const pair = racer->pair;
    const bool is_first = racer->sittings == 0;
    /* Other addresses are no fault in themselves, but the checked pass does not vouch for them. */
    struct verdict verdict = {0};
    if (is_first && racer->needs_recheck && !pair->is_reference &&
        !pair_replay(pair, &racer->worker, &verdict, NULL, error)) {
        return false;
    }
    if (!verdict_is_ok(&verdict)) {
        verdict.fault.trigger = TRIGGER_LATER_INIT;
        return settle(racer, verdict, error);
    }
    if (racer->rounds > racer->earlier_rounds) {
        fill_in_throughput(racer);
    }
    return !is_first || !pair->settings->looks_closely || pair->trace->is_optional ||
           latency_pass(pair, &racer->worker, racer->replay_seconds, error);
}

/* Finishing a racer can bring a mishap too, which sends it back into the race. */
static bool race(struct timing *timing, const struct core_claim *core, struct error *error) {
    bool ok = true;
    for (size_t finished = 0; ok;) {
        struct racer *racer = next_racer(timing);
        if (racer != NULL) {
            ok = racer->must_restart ? start_racer(racer, core, error)
                                     : run_round(racer, false, error);
        } else if (finished < timing->count) {
            racer = &timing->racers[finished];
            ok = !racer->is_active || finish_racer(racer, error);
            stop_worker(racer);
            finished += !racer->must_restart;
        } else {
            break;
        }
    }
    return ok;
}

static struct timing *start_timing(struct pair *pairs, size_t count, double budget_seconds,
                                   uint32_t sittings, double round_seconds) {
    struct timing *const timing = memory_new(1, sizeof *timing);
    *timing = (struct timing){.racers = memory_new(count, sizeof *timing->racers),
                              .count = count,
                              .budget_seconds = budget_seconds,
                              .sittings = sittings};
    for (size_t i = 0; i < count; i++) {
        timing->racers[i].pair = &pairs[i];
        timing->racers[i].round_nanoseconds = (uint64_t)(1e9 * round_seconds);
    }
    return timing;
}

struct timing *timing_start(struct pair *pairs, size_t count, double budget_seconds,
                            uint32_t sittings) {
    return start_timing(pairs, count, budget_seconds, sittings, SHORT_ROUND_SECONDS);
}

bool timing_sit(struct timing *timing, struct error *error) {
    const bool is_first = timing->sittings_begun++ == 0;
    struct core_claim core = core_claim();
    bool ok = true;
    for (size_t i = 0; ok && i < timing->count; i++) {
        struct racer *const racer = &timing->racers[i];
        racer->spent_seconds = 0;
        racer->mishaps = (struct mishaps){0};
        if (racer->pair->row->status == STATUS_OK && !racer->sits_once) {
            ok = start_racer(racer, &core, error);
            racer->sits_once = is_first && racer->replay_seconds >
                                               fmax(timing->budget_seconds, DEAR_START_SECONDS);
        }
    }
    ok = ok && race(timing, &core, error);
    for (size_t i = 0; i < timing->count; i++) {
        stop_worker(&timing->racers[i]);
    }
    core_release(&core);
    return ok;
}

void timing_free(struct timing *timing) {
    for (size_t i = 0; i < timing->count; i++) {
        free(timing->racers[i].rates);
        free(timing->racers[i].machine_speeds);
    }
    free(timing->racers);
    free(timing);
}

bool timed_pass(struct pair *pairs, size_t count, double budget_seconds, struct error *error) {
    const double round_seconds = fmax(budget_seconds / FEWEST_ROUNDS, SHORT_ROUND_SECONDS);
    struct timing *const timing = start_timing(pairs, count, budget_seconds, 1, round_seconds);
    const bool ok = timing_sit(timing, error);
    timing_free(timing);
    return ok;
}
