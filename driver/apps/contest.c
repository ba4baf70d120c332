/*
 * Each allocator gets one checked run, which also warms the caches. Then they take turns at timed
 * runs. Each run is a call of hyperfine of its own, so that a drift in the machine's speed affects
 * all allocators alike, and the output of every run can be compared with glibc's. Last come more
 * checked runs, because what stays resident can turn on the timing of threads, or on the clock.
 */
#include "apps/contest.h"

#include "apps/attempt.h"
#include "measure/sampler.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_RUNS = 8,
    LEAST_RUNS = 2,
    BUDGET_IN_BASELINES = 10,
    TIMEOUT_IN_BASELINES = 10,
    LEAST_TIMEOUT_SECONDS = 3,
    BASELINE_RECHECKS = 3,
    TIMED_RUNS_FOR_A_CHECK = 4
};

#define VARYING_DETAIL "Output not compared: it differs from run to run on glibc."
#define LOCKED_DETAIL "Its threads ran behind one lock, as the plugin lacks HEAPMARK_THREAD_SAFE."

struct entrant {
    struct contest *contest;
    size_t index;
    struct attempt_outcome
        first; /* the first checked run, and then the median one; or one that failed */
    uint64_t end_spread;
    uint64_t runs;
    double fastest;
    double mean;
    double deviation;
};

struct contest {
    const struct contest_rules *rules;
    const struct program *program;
    char *scratch_folder;
    struct entrant *entrants;
    bool compares_output;
    bool output_varies;
    size_t runs_begun;
};

static double timeout_for(const struct contest *contest, size_t index) {
    if (contest->rules->timeout_seconds > 0) {
        return contest->rules->timeout_seconds;
    }
    const double allowed = ceil(TIMEOUT_IN_BASELINES * contest->entrants[0].first.seconds);
    return index == 0 ? DEFAULT_TIMEOUT_SECONDS : fmax(allowed, LEAST_TIMEOUT_SECONDS);
}

static struct attempt_order order_for(const struct contest *contest, size_t index) {
    return (struct attempt_order){
        contest->program,           &contest->rules->placements[index],
        contest->scratch_folder,    timeout_for(contest, index),
        &contest->rules->hyperfine, contest->entrants[index].first.overrides};
}

static bool is_wrong(const struct contest *contest, const struct attempt_outcome *outcome) {
    return contest->compares_output && outcome->status == STATUS_OK &&
           memcmp(&outcome->output, &contest->entrants[0].first.output, sizeof outcome->output) !=
               0;
}

/*
 * Output can differ for other reasons: a program may print the time. So before an allocator is
 * blamed, the program runs on glibc again and must print what it printed at first.
 */
static bool compare_output(struct contest *contest, size_t index, struct attempt_outcome *outcome,
                           struct error *error) {
    if (!is_wrong(contest, outcome)) {
        return true;
    }
    contest->output_varies = index == 0;
    for (uint32_t i = 0; i < BASELINE_RECHECKS && !contest->output_varies; i++) {
        const struct attempt_order order = order_for(contest, 0);
        struct attempt_outcome again;
        if (!attempt_checked(&order, &again, error)) {
            return false;
        }
        contest->output_varies = is_wrong(contest, &again);
    }
    outcome->status = STATUS_INVALID;
    snprintf(outcome->detail, sizeof outcome->detail, "Its output differs from that on glibc.");
    return true;
}

static bool can_go_on(const struct contest *contest) {
    return !contest->output_varies && contest->entrants[0].first.status == STATUS_OK;
}

static bool run(const struct entrant *entrant, bool is_timed, struct attempt_outcome *outcome,
                struct error *error) {
    struct contest *const contest = entrant->contest;
    const struct contest_rules *const rules = contest->rules;
    const size_t timed = rules->runs != 0 ? rules->runs : MOST_RUNS;
    const size_t rounds = 1 + timed + timed / TIMED_RUNS_FOR_A_CHECK;
    const struct run_step step = {is_timed ? "timing" : "checking", NULL, contest->runs_begun++,
                                  rounds * rules->placement_count, 0};
    step_announce(rules->on_step, step, "%s on %s", contest->program->name,
                  rules->placements[entrant->index].allocator->label);
    const struct attempt_order order = order_for(contest, entrant->index);
    return (is_timed ? attempt_timed : attempt_checked)(&order, outcome, error) &&
           compare_output(contest, entrant->index, outcome, error);
}

static bool take(struct subject *subject, struct sample_taken *sample, struct error *error) {
    struct entrant *const entrant = subject->item;
    struct attempt_outcome outcome = entrant->first;
    if (outcome.status == STATUS_OK && can_go_on(entrant->contest) &&
        !run(entrant, true, &outcome, error)) {
        return false;
    }
    subject->is_out = outcome.status != STATUS_OK || !can_go_on(entrant->contest);
    entrant->first = outcome.status != STATUS_OK ? outcome : entrant->first;
    *sample = (struct sample_taken){outcome.seconds, outcome.seconds, 0};
    return true;
}

static bool conclude(struct subject *subject, struct error *error) {
    (void)error;
    struct entrant *const entrant = subject->item;
    const struct numbers *const seconds = &subject->figures;
    entrant->runs = seconds->count;
    entrant->fastest = numbers_least(seconds);
    for (size_t i = 0; i < seconds->count; i++) {
        entrant->mean += seconds->values[i] / (double)seconds->count;
    }
    double squares = 0;
    for (size_t i = 0; i < seconds->count; i++) {
        squares += pow(seconds->values[i] - entrant->mean, 2);
    }
    entrant->deviation = seconds->count > 1 ? sqrt(squares / (double)(seconds->count - 1)) : NAN;
    return true;
}

static int by_end_memory(const void *left, const void *right) {
    const uint64_t one = ((const struct attempt_outcome *)left)->end_rss_bytes;
    const uint64_t other = ((const struct attempt_outcome *)right)->end_rss_bytes;
    return (one > other) - (one < other);
}

static bool check_again(struct entrant *entrant, struct error *error) {
    const size_t count = 1 + entrant->runs / TIMED_RUNS_FOR_A_CHECK;
    struct attempt_outcome *const outcomes = memory_new(count, sizeof *outcomes);
    outcomes[0] = entrant->first;
    bool ok = true;
    for (size_t i = 1; ok && i < count && entrant->first.status == STATUS_OK; i++) {
        ok = run(entrant, false, &outcomes[i], error);
        entrant->first = outcomes[i];
    }
    if (ok && entrant->first.status == STATUS_OK) {
        qsort(outcomes, count, sizeof *outcomes, by_end_memory);
        const uint64_t most = outcomes[count - 1].end_rss_bytes;
        entrant->first = outcomes[(count - 1) / 2];
        entrant->end_spread =
            count > 1 && most != UNKNOWN_COUNT ? most - outcomes[0].end_rss_bytes : UNKNOWN_COUNT;
    }
    free(outcomes);
    return ok;
}

/* Not pinned, since a program may use every core. */
static const struct way program_way = {
    .item_size = sizeof(struct entrant), .take = take, .conclude = conclude};

static bool play(struct contest *contest, struct error *error) {
    const size_t count = contest->rules->placement_count;
    contest->runs_begun = 0;
    for (size_t i = 0; i < count; i++) {
        contest->entrants[i] = (struct entrant){.contest = contest, .index = i};
    }
    bool ok = true;
    for (size_t i = 0; ok && i < count && can_go_on(contest); i++) {
        ok = run(&contest->entrants[i], false, &contest->entrants[i].first, error);
    }
    const uint32_t runs = contest->rules->runs;
    const struct policy policy = {
        .budget_seconds = fmax(BUDGET_IN_BASELINES * contest->entrants[0].first.seconds, 1),
        .fewest_rounds = runs != 0 ? runs : LEAST_RUNS,
        .most_rounds = runs != 0 ? runs : MOST_RUNS,
        .sittings = 1};
    struct group group = {contest->program->name, contest->entrants, count, .policy = policy};
    ok = ok && sampler_run(&(struct sampler){&program_way, &group, 1, .jobs = 1}, error);
    for (size_t i = 0; ok && i < count && can_go_on(contest); i++) {
        ok = check_again(&contest->entrants[i], error);
    }
    return ok;
}

static void add_figures(const struct contest *contest, const struct entrant *entrant,
                        struct app_row *row) {
    row->mean_seconds = entrant->mean;
    row->stddev_seconds = entrant->deviation;
    row->ratio_to_glibc = entrant->mean / contest->entrants[0].mean;
    row->peak_rss_bytes = entrant->first.peak_rss_bytes;
    row->runs = entrant->runs;
    row->fastest_seconds = entrant->fastest;
    row->end_rss_bytes = entrant->first.end_rss_bytes;
    row->end_rss_spread_bytes = entrant->end_spread;
    for (size_t i = 0; i < entrant->first.watch.count; i++) {
        app_row_add_sample(row, entrant->first.watch.samples[i]);
    }
}

static void add_row(const struct contest *contest, size_t index, struct app_rows *rows) {
    const struct entrant *const entrant = &contest->entrants[index];
    const char *const allocator = contest->rules->placements[index].allocator->label;
    const char *const program = contest->program->name;
    if (index > 0 && contest->entrants[0].first.status != STATUS_OK) {
        app_rows_add(rows, allocator, program, STATUS_SKIPPED, "The program fails on glibc.");
    } else if (entrant->first.status != STATUS_OK) {
        app_rows_add(rows, allocator, program, entrant->first.status, entrant->first.detail);
    } else {
        struct text_list remarks = {0};
        const char *const all[] = {contest->compares_output ? "" : VARYING_DETAIL,
                                   entrant->first.was_locked ? LOCKED_DETAIL : "",
                                   entrant->first.detail};
        for (size_t i = 0; i < COUNT_OF(all); i++) {
            if (*all[i] != '\0') {
                text_list_add(&remarks, all[i]);
            }
        }
        char *const detail = text_list_join(&remarks, " ");
        text_list_free(&remarks);
        add_figures(contest, entrant, app_rows_add(rows, allocator, program, STATUS_OK, detail));
        free(detail);
    }
}

bool contest_hold(const struct contest_rules *rules, const struct program *program,
                  struct app_rows *rows, struct text_list *notes, struct error *error) {
    struct contest contest = {.rules = rules,
                              .program = program,
                              .scratch_folder = folder_make_scratch(NULL, error),
                              .compares_output = true};
    if (contest.scratch_folder == NULL) {
        return false;
    }
    contest.entrants = memory_new(rules->placement_count, sizeof *contest.entrants);
    bool ok = play(&contest, error);
    if (ok && contest.output_varies) {
        /* Start again, as some allocators may have been blamed for output that varies anyway. */
        text_list_add_format(notes,
                             "the output of %s differs from run to run on glibc, so only its exit "
                             "status is checked",
                             program->name);
        contest.compares_output = false;
        contest.output_varies = false;
        ok = play(&contest, error);
    }
    for (size_t i = 0; ok && i < rules->placement_count; i++) {
        add_row(&contest, i, rows);
    }
    folder_drop_scratch(contest.scratch_folder);
    free(contest.entrants);
    return ok;
}
