#include "measure/run.h"

#include "measure/checked_pass.h"
#include "measure/counted_pass.h"
#include "measure/fresh_pass.h"
#include "measure/machine.h"
#include "measure/map_pass.h"
#include "measure/timed_pass.h"
#include "runner/callgrind.h"
#include "runner/cores.h"
#include "support/memory.h"
#include "support/parallel.h"
#include "support/retry.h"

#include <pthread.h>
#include <stdlib.h>

/* Shared out among the pairs, so that adding allocators or traces does not lengthen a run. */
#define TIMING_SECONDS 12.0
#define LEAST_BUDGET_SECONDS 0.03
#define MOST_BUDGET_SECONDS 0.25

/* The same for the fresh pass, among the pairs on traces of program size. */
#define FRESH_SECONDS 19.0
#define LEAST_FRESH_BUDGET_SECONDS 0.13
#define MOST_FRESH_BUDGET_SECONDS 1.0

/* Each sitting starts every worker again, so a short budget has room for fewer. */
#define FEWEST_SITTINGS 3
#define AMPLE_BUDGET_SECONDS 0.1

struct progress {
    const struct run *run;
    struct pair *pairs; /* by trace, then by allocator */
    size_t pair_count;
    size_t pairs_checked;
    size_t traces_timed_fresh;
    const struct results *results;
    struct heap_map **maps; /* by row */
    pthread_mutex_t lock;
};

double run_budget_seconds(const struct run *run) {
    if (run->settings.budget_seconds > 0) {
        return run->settings.budget_seconds;
    }
    const double share = TIMING_SECONDS / (double)(run->allocator_count * run->traces->count);
    return fmin(fmax(share, LEAST_BUDGET_SECONDS), MOST_BUDGET_SECONDS);
}

static void announce(const struct run *run, struct run_step step) {
    if (run->on_step != NULL) {
        run->on_step(run->context, &step);
    }
}

static bool check_and_count(struct pair *pair, struct error *error) {
    return checked_pass(pair, error) &&
           (!pair->settings->counts_instructions || counted_pass(pair, error));
}

static bool can_count(const struct run *run, struct error *error) {
    bool ok = true;
    for (size_t a = 0; ok && a < run->allocator_count; a++) {
        ok = callgrind_is_available(&run->allocators[a].terms, error);
    }
    return ok;
}

static void tell_pace(const struct pair *pair, double share, double seconds_left) {
    struct progress *const progress = pair->pace_context;
    char *const subject =
        text_format("%.0f%%, %.0f s left: %s on %s", 100 * share, ceil(seconds_left),
                    pair->allocator->label, pair->trace->name);
    pthread_mutex_lock(&progress->lock);
    announce(progress->run, (struct run_step){"checking", subject, progress->pairs_checked - 1,
                                              progress->pair_count, share});
    pthread_mutex_unlock(&progress->lock);
    free(subject);
}

static bool check_pair(void *context, size_t index, struct error *error) {
    struct progress *const progress = context;
    struct pair *const pair = &progress->pairs[index];
    char *const subject = text_format("%s on %s", pair->allocator->label, pair->trace->name);
    pthread_mutex_lock(&progress->lock);
    announce(progress->run, (struct run_step){"checking", subject, progress->pairs_checked++,
                                              progress->pair_count, 0});
    pthread_mutex_unlock(&progress->lock);
    free(subject);
    pair->on_pace = tell_pace;
    pair->pace_context = progress;
    bool ok = check_and_count(pair, error);
    for (uint32_t failures = 0; !ok && retry_after(error, &failures);) {
        ok = check_and_count(pair, error);
    }
    pair->on_pace = NULL;
    return ok;
}

/* How many workers may run at once, where they need not have the machine to themselves. */
static uint32_t jobs_of(const struct settings *settings) {
    /* The output of two workers at once could not be told apart. */
    const uint32_t default_jobs = settings->allocator_output != NULL ? 1 : cores_count();
    return settings->jobs != 0 ? settings->jobs : default_jobs;
}

/* No ranking rests on the warm figure of an optional trace, and each start on one is dear. */
static uint32_t sittings_for(const struct run *run, size_t trace) {
    if (run_budget_seconds(run) >= AMPLE_BUDGET_SECONDS) {
        return MAX_SITTINGS;
    }
    return run->traces->traces[trace].is_optional ? 1 : FEWEST_SITTINGS;
}

static bool time_all(const struct progress *progress, struct error *error) {
    const struct run *const run = progress->run;
    const size_t traces = run->traces->count;
    const uint32_t sittings = sittings_for(run, 0);
    struct timing **const timings = memory_new(traces, sizeof(void *));
    for (size_t t = 0; t < traces; t++) {
        const bool is_minor = run->settings.budget_seconds <= 0 &&
                              !weight_scores_throughput(run->traces->traces[t].weight);
        timings[t] =
            timing_start(&progress->pairs[t * run->allocator_count], run->allocator_count,
                         run_budget_seconds(run) / (is_minor ? 2 : 1), sittings_for(run, t));
    }
    bool ok = true;
    for (size_t step = 0; ok && step < sittings * traces; step++) {
        const char *const name = run->traces->traces[step % traces].name;
        if (step / traces >= sittings_for(run, step % traces)) {
            continue;
        }
        announce(run, (struct run_step){"timing", name, step, sittings * traces, 0});
        ok = timing_sit(timings[step % traces], error);
    }
    for (size_t t = 0; t < traces; t++) {
        timing_free(timings[t]);
    }
    free(timings);
    return ok;
}

static double fresh_budget_seconds(const struct run *run) {
    double pairs = 0;
    for (size_t t = 0; t < run->traces->count; t++) {
        pairs +=
            trace_is_of_program_size(&run->traces->traces[t]) ? (double)run->allocator_count : 0;
    }
    return run->settings.budget_seconds > 0
               ? run->settings.budget_seconds
               : fmin(fmax(FRESH_SECONDS / pairs, LEAST_FRESH_BUDGET_SECONDS),
                      MOST_FRESH_BUDGET_SECONDS);
}

static bool time_fresh(struct progress *progress, size_t index, struct error *error) {
    const struct run *const run = progress->run;
    pthread_mutex_lock(&progress->lock);
    announce(run, (struct run_step){"fresh", run->traces->traces[index].name,
                                    progress->traces_timed_fresh++, run->traces->count, 0});
    pthread_mutex_unlock(&progress->lock);
    return fresh_pass(&progress->pairs[index * run->allocator_count], run->allocator_count,
                      fresh_budget_seconds(run), error);
}

static bool time_fresh_if_short(void *context, size_t index, struct error *error) {
    struct progress *const progress = context;
    return trace_is_of_program_size(&progress->run->traces->traces[index]) ||
           time_fresh(progress, index, error);
}

/* A ranking rests on the long traces, so each has the machine to itself. The others share it. */
static bool time_all_fresh(struct progress *progress, struct error *error) {
    const struct run *const run = progress->run;
    const uint32_t jobs = jobs_of(&run->settings);
    bool ok = parallel_for(run->traces->count, jobs < cores_count() ? jobs : cores_count(),
                           time_fresh_if_short, progress, error);
    for (size_t t = 0; ok && t < run->traces->count; t++) {
        ok = !trace_is_of_program_size(&run->traces->traces[t]) || time_fresh(progress, t, error);
    }
    return ok;
}

static void estimate_page_fault_shares(const struct results *results) {
    const double fault_seconds = machine_page_fault_seconds();
    for (size_t i = 0; i < results->count; i++) {
        struct result *const row = &results->rows[i];
        const double share =
            (double)row->page_faults * fault_seconds * row->ops_per_second / (double)row->ops;
        row->page_fault_share = share > 1 ? 1 : share; /* unknown stays unknown */
    }
}

static bool measure_speed(struct progress *progress, struct error *error) {
    const struct run *const run = progress->run;
    const bool ok = time_all(progress, error) &&
                    (!run->settings.looks_closely || time_all_fresh(progress, error));
    estimate_page_fault_shares(progress->results);
    return ok;
}

static bool map_row(void *context, size_t index, struct error *error) {
    const struct progress *const progress = context;
    const struct run *const run = progress->run;
    const size_t traces = run->traces->count;
    const size_t allocator = index / traces;
    const struct pair *const pair =
        &progress->pairs[index % traces * run->allocator_count + allocator];
    const bool is_wanted =
        run->map_choice == MAPS_ALL
            ? !pair->trace->conformance.is_in_set
            : map_worst_row(&progress->results->rows[allocator * traces], traces) == index % traces;
    return !is_wanted || map_pass(pair, &progress->maps[index], error);
}

static bool map_all(struct progress *progress, struct error *error) {
    const struct run *const run = progress->run;
    progress->maps = memory_new(progress->pair_count, sizeof(void *));
    const bool ok =
        parallel_for(progress->pair_count, jobs_of(&run->settings), map_row, progress, error);
    *run->maps = (struct heap_maps){.maps = progress->maps};
    for (size_t i = 0; i < progress->pair_count; i++) {
        if (progress->maps[i] != NULL) {
            run->maps->maps[run->maps->count++] = progress->maps[i];
        }
    }
    return ok;
}

static struct pair *make_pairs(const struct run *run, struct results *results) {
    const struct trace_set *const set = run->traces;
    for (size_t a = 0; a < run->allocator_count; a++) {
        for (size_t t = 0; t < set->count; t++) {
            results_add(results, run->allocators[a].label, set->traces[t].name);
        }
    }
    struct pair *const pairs = memory_new(results->count, sizeof *pairs);
    for (size_t t = 0; t < set->count; t++) {
        for (size_t a = 0; a < run->allocator_count; a++) {
            pairs[t * run->allocator_count + a] =
                (struct pair){.allocator = &run->allocators[a],
                              .trace = &set->traces[t],
                              .settings = &run->settings,
                              .row = &results->rows[a * set->count + t]};
        }
    }
    return pairs;
}

bool run_measure(const struct run *run, struct results *results, struct error *error) {
    *results = (struct results){0};
    if ((run->settings.counts_instructions && !can_count(run, error)) ||
        !trace_set_share(run->traces, error)) {
        return false;
    }
    struct progress progress = {.run = run, .results = results, .lock = PTHREAD_MUTEX_INITIALIZER};
    progress.pairs = make_pairs(run, results);
    progress.pair_count = results->count;
    const bool ok =
        parallel_for(progress.pair_count, jobs_of(&run->settings), check_pair, &progress, error) &&
        (!run->settings.is_timed || measure_speed(&progress, error)) &&
        (run->map_choice == MAPS_NONE || map_all(&progress, error));
    free(progress.pairs);
    if (!ok) {
        results_free(results);
    }
    return ok;
}
