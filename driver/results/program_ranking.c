#include "results/program_ranking.h"

#include "results/margin.h"
#include "results/mean.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

/* What one allocator did on one program. */
struct outcome {
    struct ratios ratios;
    uint64_t rounds;
    bool is_estimate;
    uint64_t warning_kinds;
    bool is_only_untimed; /* it finished, and may have memory figures */
};

typedef struct outcome outcome_finder(const struct program_ranking *ranking, const char *allocator,
                                      const char *program);

struct sums {
    struct sum log_time;
    struct margin_sum margins;
    struct sum log_memory;
    struct sum utilization;
    struct sum log_end_memory;
};

static const struct ratios unknown = {NAN, NAN, NAN, NAN, NAN};

static void add_outcome(struct sums *sums, const struct outcome *outcome) {
    add_known(&sums->log_time, log(outcome->ratios.time));
    margin_add(&sums->margins, outcome->ratios.time_margin, outcome->rounds);
    add_known(&sums->log_memory, log(outcome->ratios.memory));
    add_known(&sums->utilization, outcome->ratios.utilization);
    add_known(&sums->log_end_memory, log(outcome->ratios.end_memory));
}

static struct ratios means_of(const struct sums *sums) {
    return (struct ratios){exp(mean_of(sums->log_time)),
                           margin_total(&sums->margins) / (double)sums->log_time.count,
                           exp(mean_of(sums->log_memory)), mean_of(sums->utilization),
                           exp(mean_of(sums->log_end_memory))};
}

static struct program_standing stand(const struct program_ranking *ranking, const char *allocator,
                                     outcome_finder *find) {
    struct program_standing standing = {.allocator = allocator};
    struct sums overall = {0};
    struct sums measured = {0};
    uint64_t untimed = 0;
    for (size_t p = 0; p < ranking->programs.count; p++) {
        const struct outcome outcome = find(ranking, allocator, ranking->programs.items[p]);
        add_outcome(&overall, &outcome);
        standing.is_behind_lock |= (outcome.warning_kinds & fault_bit(FAULT_BEHIND_LOCK)) != 0;
        standing.is_on_one_thread |= (outcome.warning_kinds & fault_bit(FAULT_ON_ONE_THREAD)) != 0;
        if (outcome.is_estimate || isnan(outcome.ratios.time)) {
            standing.missed++;
            untimed += outcome.is_only_untimed;
            standing.estimated += outcome.is_estimate;
        } else {
            add_outcome(&measured, &outcome);
        }
    }
    standing.measured = means_of(&measured);
    standing.overall = unknown;
    if (standing.missed == standing.estimated + untimed) {
        standing.overall = means_of(&overall);
        standing.covered = (struct coverage){overall.log_memory.count, overall.utilization.count,
                                             overall.log_end_memory.count};
    }
    if (untimed > 0) {
        standing.overall.time = NAN;
    }
    if (standing.missed > 0) {
        standing.overall.time_margin = NAN; /* no interval covers the doubt of an estimate */
    }
    return standing;
}

static int compare_standings(const void *left, const void *right) {
    const struct program_standing *const pair[] = {left, right};
    double keys[2][3];
    for (size_t i = 0; i < 2; i++) {
        keys[i][0] = fmin(pair[i]->overall.time, INFINITY);
        keys[i][1] = (double)pair[i]->missed;
        keys[i][2] = fmin(pair[i]->measured.time, INFINITY);
    }
    for (size_t k = 0; k < COUNT_OF(keys[0]); k++) {
        if (keys[0][k] != keys[1][k]) {
            return keys[0][k] < keys[1][k] ? -1 : 1;
        }
    }
    return strcmp(pair[0]->allocator, pair[1]->allocator);
}

static void rank(struct program_ranking *ranking, outcome_finder *find) {
    ranking->count = ranking->grid.allocators.count;
    struct program_standing *const standings = memory_new(ranking->count, sizeof *standings);
    for (size_t i = 0; i < ranking->count; i++) {
        standings[i] = stand(ranking, ranking->grid.allocators.items[i], find);
    }
    qsort(standings, ranking->count, sizeof *standings, compare_standings);
    struct tie_group group = NO_TIE_GROUP;
    for (size_t i = 0; i < ranking->count; i++) {
        standings[i].is_tied =
            margin_ties(&group, log(standings[i].overall.time), standings[i].overall.time_margin);
    }
    ranking->standings = standings;
}

void program_ranking_free(struct program_ranking *ranking) {
    free(ranking->standings);
    text_list_free(&ranking->programs);
    grid_free(&ranking->grid);
    *ranking = (struct program_ranking){0};
}

static double known_bytes(uint64_t bytes) {
    return bytes == UNKNOWN_COUNT || bytes == 0 ? NAN : (double)bytes;
}

double end_memory_ratio(uint64_t bytes, uint64_t baseline_bytes) {
    return bytes == UNKNOWN_COUNT || baseline_bytes == UNKNOWN_COUNT
               ? NAN
               : fmax((double)bytes, LEAST_END_BYTES) /
                     fmax((double)baseline_bytes, LEAST_END_BYTES);
}

/* ---- Traces */

/* A pair that has no row, or has failed, gets one without figures. */
static const struct result *row_of(const struct program_ranking *ranking, const char *allocator,
                                   const char *trace) {
    static const struct result blank = {.status = STATUS_SKIPPED,
                                        .estimated_fresh_ops_per_second = NAN,
                                        .estimated_fresh_peak_rss_bytes = UNKNOWN_COUNT,
                                        .fresh_ops_per_second_low = NAN,
                                        .fresh_ops_per_second_high = NAN};
    const struct result *const row = grid_find(&ranking->grid, allocator, trace);
    return row == NULL || status_is_failure(row->status) ? &blank : row;
}

static bool is_measured(const struct result *row) {
    return row->status == STATUS_OK && !isnan(row->fresh_ops_per_second);
}

static uint64_t peak_of(const struct result *row) {
    return row->status == STATUS_OK && row->fresh_peak_rss_bytes > 0 ? row->fresh_peak_rss_bytes
                                                                     : UNKNOWN_COUNT;
}

static uint64_t end_of(const struct result *row) {
    return row->status == STATUS_OK ? row->end_rss_bytes : UNKNOWN_COUNT;
}

static uint64_t bytes_in_use(const struct result *row) {
    return row->peak_touched_bytes != UNKNOWN_COUNT ? row->peak_touched_bytes
                                                    : row->peak_payload_bytes;
}

static struct outcome replay_outcome(const struct program_ranking *ranking, const char *allocator,
                                     const char *trace) {
    const struct result *const base = row_of(ranking, ranking->baseline, trace);
    const struct result *const row = row_of(ranking, allocator, trace);
    const bool is_ok = row->status == STATUS_OK;
    const double rate = is_ok ? row->fresh_ops_per_second : row->estimated_fresh_ops_per_second;
    const double bytes = known_bytes(is_ok ? peak_of(row) : row->estimated_fresh_peak_rss_bytes);
    return (struct outcome){
        {base->fresh_ops_per_second / rate,
         margin_of_interval(row->fresh_ops_per_second_low, row->fresh_ops_per_second_high),
         bytes / known_bytes(peak_of(row_of(ranking, ranking->memory_baseline, trace))),
         known_bytes(bytes_in_use(is_ok ? row : base)) / bytes,
         end_memory_ratio(end_of(row),
                          end_of(row_of(ranking, ranking->end_memory_baseline, trace)))},
        row->fresh_rounds,
        !is_ok && !isnan(rate),
        row->warning_kinds,
        is_ok && isnan(rate)};
}

static struct text_list programs_finished(const struct program_ranking *ranking,
                                          const char *allocator) {
    struct text_list programs = {0};
    for (size_t t = 0; t < ranking->grid.traces.count; t++) {
        const struct result *const row = row_of(ranking, allocator, ranking->grid.traces.items[t]);
        if (is_measured(row) && result_is_threaded(row) == ranking->is_threaded &&
            (ranking->is_threaded || row->ops >= PROGRAM_SIZE_REQUESTS ||
             (row->marks != UNKNOWN_COUNT && row->marks > 0))) {
            text_list_add(&programs, row->trace);
        }
    }
    return programs;
}

static size_t count_known(const struct program_ranking *ranking, const char *allocator,
                          uint64_t (*figure_of)(const struct result *row)) {
    size_t count = 0;
    for (size_t p = 0; p < ranking->programs.count; p++) {
        count += figure_of(row_of(ranking, allocator, ranking->programs.items[p])) != UNKNOWN_COUNT;
    }
    return count;
}

/* If the baseline has the figure on no trace, the first allocator that has it on the most. */
static const char *baseline_for(const struct program_ranking *ranking,
                                uint64_t (*figure_of)(const struct result *row)) {
    const char *chosen = ranking->baseline;
    if (count_known(ranking, chosen, figure_of) > 0) {
        return chosen;
    }
    size_t most = 0;
    for (size_t i = 0; i < ranking->grid.allocators.count; i++) {
        const size_t count = count_known(ranking, ranking->grid.allocators.items[i], figure_of);
        if (count > most) {
            most = count;
            chosen = ranking->grid.allocators.items[i];
        }
    }
    return chosen;
}

void program_ranking_make(const struct results *results, enum program_kind kind,
                          struct program_ranking *ranking) {
    *ranking = (struct program_ranking){.grid = GRID_OF(results),
                                        .is_threaded = kind == PROGRAMS_THREADED};
    for (size_t i = 0; i < ranking->grid.allocators.count; i++) {
        const char *const allocator = ranking->grid.allocators.items[i];
        struct text_list programs = programs_finished(ranking, allocator);
        if (programs.count + text_equal(allocator, APPS_BASELINE) > ranking->programs.count) {
            const struct text_list beaten = ranking->programs;
            ranking->programs = programs;
            ranking->baseline = allocator;
            programs = beaten;
        }
        text_list_free(&programs);
    }
    if (ranking->programs.count > 0) {
        ranking->memory_baseline = baseline_for(ranking, peak_of);
        ranking->end_memory_baseline = baseline_for(ranking, end_of);
        rank(ranking, replay_outcome);
    }
}

/* ---- Real programs */

const struct app_row *app_row_of(const struct program_ranking *ranking, const char *allocator,
                                 const char *program) {
    static char no_text[] = "";
    static const struct app_row blank = {no_text,
                                         no_text,
                                         STATUS_SKIPPED,
                                         no_text,
                                         NAN,
                                         NAN,
                                         NAN,
                                         UNKNOWN_COUNT,
                                         UNKNOWN_COUNT,
                                         NAN,
                                         .end_rss_bytes = UNKNOWN_COUNT,
                                         .end_rss_spread_bytes = UNKNOWN_COUNT};
    const struct app_row *const row = grid_find(&ranking->grid, allocator, program);
    return row != NULL ? row : &blank;
}

double app_seconds(const struct program_ranking *ranking, const struct app_row *row) {
    return ranking->is_by_mean ? row->mean_seconds : row->fastest_seconds;
}

const char *app_time_name(const struct program_ranking *ranking) {
    return ranking->is_by_mean ? "the average run" : "the fastest run";
}

struct ratios app_ratios(const struct program_ranking *ranking, const struct app_row *row) {
    const struct app_row *const base = app_row_of(ranking, APPS_BASELINE, row->program);
    return (struct ratios){
        ranking->is_by_mean ? row->ratio_to_glibc : row->fastest_seconds / base->fastest_seconds,
        NAN, known_bytes(row->peak_rss_bytes) / known_bytes(base->peak_rss_bytes), NAN,
        end_memory_ratio(row->end_rss_bytes, base->end_rss_bytes)};
}

static struct outcome app_outcome(const struct program_ranking *ranking, const char *allocator,
                                  const char *program) {
    return (struct outcome){.ratios = app_ratios(ranking, app_row_of(ranking, allocator, program))};
}

void program_ranking_of_apps(const struct app_rows *rows, struct program_ranking *ranking) {
    *ranking = (struct program_ranking){.grid = GRID_OF(rows), .baseline = APPS_BASELINE};
    for (size_t i = 0; i < rows->count; i++) {
        const struct app_row *const row = &rows->rows[i];
        ranking->is_by_mean |= row->status == STATUS_OK && isnan(row->fastest_seconds);
        if (row->status == STATUS_OK && text_equal(row->allocator, APPS_BASELINE)) {
            text_list_add(&ranking->programs, row->program);
        }
    }
    rank(ranking, app_outcome);
}
