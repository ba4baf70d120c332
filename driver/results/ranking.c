#include "results/ranking.h"

#include "results/margin.h"
#include "results/sheet.h"
#include "support/memory.h"
#include "trace/weight.h"

#include <stdlib.h>
#include <string.h>

/* What is known of one trace across the allocators. */
struct trace_use {
    uint64_t finishers;
    uint64_t weight;
    /* Someone has the figure, and the weight does not leave it out. */
    bool scores_utilization;
    bool scores_throughput;
    bool scores_instructions;
};

static void tally_rows(const struct results *results, struct ranking *ranking) {
    ranking->standings = memory_new(results->count, sizeof *ranking->standings);
    for (size_t i = 0; i < results->count; i++) {
        if (results_is_first_of_allocator(results, i)) {
            ranking->standings[ranking->count++].allocator = results->rows[i].allocator;
        }
        if (text_list_find(&ranking->traces, results->rows[i].trace) == ranking->traces.count) {
            text_list_add(&ranking->traces, results->rows[i].trace);
        }
    }
}

static void tally_traces(const struct results *results, const struct ranking *ranking,
                         struct trace_use *uses) {
    for (size_t i = 0; i < results->count; i++) {
        const struct result *const row = &results->rows[i];
        struct trace_use *const use = &uses[text_list_find(&ranking->traces, row->trace)];
        use->weight = row->weight;
        if (row->status == STATUS_OK) {
            use->finishers++;
            use->scores_utilization |= !isnan(row->utilization);
            use->scores_instructions |= row->instructions != UNKNOWN_COUNT;
            use->scores_throughput |= !isnan(row->ops_per_second);
        }
    }
}

static void choose_traces(struct ranking *ranking, struct trace_use *uses) {
    bool any_is_scored = false;
    for (size_t t = 0; t < ranking->traces.count; t++) {
        any_is_scored |= uses[t].weight != WEIGHT_NONE;
    }
    bool any_weighs_utilization = false;
    bool any_weighs_throughput = false;
    bool any_weighs_instructions = false;
    for (size_t t = 0; t < ranking->traces.count; t++) {
        struct trace_use *const use = &uses[t];
        if (use->finishers == 0 && (use->weight != WEIGHT_NONE || !any_is_scored)) {
            text_list_add(&ranking->left_out, ranking->traces.items[t]);
        }
        any_weighs_instructions |=
            use->scores_instructions && weight_scores_throughput(use->weight);
        any_weighs_utilization |= use->scores_utilization && weight_scores_utilization(use->weight);
        any_weighs_throughput |= use->scores_throughput && weight_scores_throughput(use->weight);
    }
    for (size_t t = 0; t < ranking->traces.count; t++) {
        struct trace_use *const use = &uses[t];
        use->scores_utilization &=
            weight_scores_utilization(use->weight) || !any_weighs_utilization;
        use->scores_throughput &= weight_scores_throughput(use->weight) || !any_weighs_throughput;
        use->scores_instructions &=
            weight_scores_throughput(use->weight) || !any_weighs_instructions;
        ranking->instruction_traces += use->scores_instructions;
        ranking->utilization_traces += use->scores_utilization;
        ranking->throughput_traces += use->scores_throughput;
    }
    ranking->ignores_weights = (ranking->utilization_traces > 0 && !any_weighs_utilization) ||
                               (ranking->throughput_traces > 0 && !any_weighs_throughput);
}

/* Sums over the traces that one allocator finished. A row that lacks a figure makes its sum NAN. */
struct sums {
    uint64_t traces;
    double utilization;
    double utilization_traces;
    double ops;
    double seconds;
    struct margin_sum margins; /* of the seconds */
    double page_fault_seconds;
    double counted_ops;
    double instructions;
};

static bool is_covered(const struct trace_use *use) {
    return use->scores_utilization || use->scores_throughput || use->scores_instructions;
}

static void add_row(struct sums *sums, const struct result *row, const struct trace_use *use) {
    sums->traces += is_covered(use);
    if (use->scores_utilization) {
        sums->utilization += row->utilization;
        sums->utilization_traces++;
    }
    if (use->scores_instructions) {
        sums->counted_ops += (double)row->ops;
        sums->instructions += (double)row->ops * result_instructions_per_request(row);
    }
    if (use->scores_throughput) {
        const double seconds = (double)row->ops / row->ops_per_second;
        sums->ops += (double)row->ops;
        sums->seconds += seconds;
        margin_add(&sums->margins,
                   seconds * margin_of_interval(row->ops_per_second_low, row->ops_per_second_high),
                   UNKNOWN_COUNT);
        sums->page_fault_seconds += seconds * fmax(row->page_fault_share, 0);
    }
}

static void take_overall_figures(const struct results *results, const struct ranking *ranking,
                                 const struct trace_use *uses, struct standing *standing) {
    struct sums sums = {0};
    for (size_t i = 0; i < results->count; i++) {
        const struct result *const row = &results->rows[i];
        if (!text_equal(row->allocator, standing->allocator)) {
            continue;
        }
        standing->memory_basis = row->memory_basis;
        standing->alignment = row->alignment;
        standing->traces_failed += status_is_failure(row->status);
        if (row->status == STATUS_OK) {
            standing->traces_ok++;
            add_row(&sums, row, &uses[text_list_find(&ranking->traces, row->trace)]);
        }
    }
    for (size_t t = 0; t < ranking->traces.count; t++) {
        standing->traces_missed += is_covered(&uses[t]);
    }
    standing->traces_missed -= sums.traces;
    standing->utilization = sums.utilization / sums.utilization_traces;
    standing->ops_per_second = sums.ops / sums.seconds;
    standing->instructions_per_request = sums.instructions / sums.counted_ops;
    standing->page_fault_share = sums.page_fault_seconds / sums.seconds;
    standing->speed_margin = margin_total(&sums.margins) / sums.seconds;
    standing->is_ranked = (sums.utilization_traces > 0 || sums.ops > 0) &&
                          !isnan(sums.utilization) && !isnan(sums.seconds);
}

static void choose_contenders(struct ranking *ranking) {
    uint64_t fewest = UINT64_MAX;
    for (size_t i = 0; i < ranking->count; i++) {
        const struct standing *const standing = &ranking->standings[i];
        fewest = standing->is_ranked && standing->traces_missed < fewest ? standing->traces_missed
                                                                         : fewest;
    }
    for (size_t i = 0; i < ranking->count; i++) {
        struct standing *const standing = &ranking->standings[i];
        standing->is_contender = standing->is_ranked && standing->traces_missed == fewest;
    }
}

static bool dominates(const struct standing *one, const struct standing *other) {
    return one->utilization >= other->utilization && one->ops_per_second >= other->ops_per_second &&
           (one->utilization > other->utilization || one->ops_per_second > other->ops_per_second);
}

static void score_against_others(const struct ranking *ranking, struct standing *standing) {
    double fastest = standing->ops_per_second;
    bool is_dominated = false;
    for (size_t i = 0; i < ranking->count; i++) {
        if (ranking->standings[i].is_contender) {
            fastest = fmax(fastest, ranking->standings[i].ops_per_second);
            is_dominated |= dominates(&ranking->standings[i], standing);
        }
    }
    const double for_speed =
        100 * (1 - RANKING_UTILIZATION_SHARE) * standing->ops_per_second / fastest;
    standing->score = standing->is_contender
                          ? 100 * RANKING_UTILIZATION_SHARE * standing->utilization + for_speed
                          : NAN;
    standing->score_margin = standing->speed_margin * for_speed;
    standing->is_on_front = !isnan(standing->score) && !is_dominated;
}

/* What to sort by among those that missed as many traces: the score, or else what is known. */
static double merit(const struct standing *standing) {
    return !isnan(standing->score)         ? standing->score
           : !isnan(standing->utilization) ? standing->utilization
                                           : fmax(standing->ops_per_second, 0);
}

static int compare_standings(const void *left, const void *right) {
    const struct standing *const a = left;
    const struct standing *const b = right;
    if (a->is_ranked != b->is_ranked) {
        return a->is_ranked ? -1 : 1;
    }
    if (a->traces_missed != b->traces_missed) {
        return a->traces_missed < b->traces_missed ? -1 : 1;
    }
    if (merit(a) != merit(b)) {
        return merit(a) > merit(b) ? -1 : 1;
    }
    return strcmp(a->allocator, b->allocator);
}

void ranking_make(const struct results *results, struct ranking *ranking) {
    *ranking = (struct ranking){0};
    struct trace_use *const uses = memory_new(results->count, sizeof *uses);
    tally_rows(results, ranking);
    tally_traces(results, ranking, uses);
    choose_traces(ranking, uses);
    struct standing *const standings = ranking->standings;
    for (size_t i = 0; i < ranking->count; i++) {
        take_overall_figures(results, ranking, uses, &standings[i]);
    }
    choose_contenders(ranking);
    for (size_t i = 0; i < ranking->count; i++) {
        score_against_others(ranking, &standings[i]);
    }
    if (ranking->count > 0) {
        qsort(standings, ranking->count, sizeof *standings, compare_standings);
    }
    for (size_t i = 1; i < ranking->count; i++) {
        standings[i].is_tied =
            standings[i - 1].score - standings[i].score <=
            margin_of_difference(standings[i - 1].score_margin, standings[i].score_margin);
    }
    free(uses);
}

void ranking_free(struct ranking *ranking) {
    free(ranking->standings);
    text_list_free(&ranking->traces);
    text_list_free(&ranking->left_out);
    *ranking = (struct ranking){0};
}

bool ranking_write(const struct ranking *ranking, const char *path, struct error *error) {
    static const char *const header[] = {"rank",
                                         "allocator",
                                         "utilization",
                                         "memory_basis",
                                         "ops_per_second",
                                         "score",
                                         "pareto",
                                         "traces_ok",
                                         "traces_failed",
                                         "utilization_traces",
                                         "throughput_traces",
                                         "instructions_per_request",
                                         "traces_missed",
                                         "tied",
                                         "page_fault_share",
                                         NULL};
    struct sheet_writer writer;
    if (!sheet_create(&writer, path, error)) {
        return false;
    }
    sheet_put_row(&writer, header);
    for (size_t i = 0; i < ranking->count; i++) {
        const struct standing *const standing = &ranking->standings[i];
        sheet_put_count(&writer, standing->is_ranked ? i + 1 : UNKNOWN_COUNT);
        sheet_put_text(&writer, standing->allocator);
        sheet_put_number(&writer, standing->utilization, 9);
        sheet_put_text(&writer, memory_basis_name(standing->memory_basis));
        sheet_put_number(&writer, standing->ops_per_second, 1);
        sheet_put_number(&writer, standing->score, 2);
        sheet_put_count(&writer, isnan(standing->score) ? UNKNOWN_COUNT : standing->is_on_front);
        sheet_put_count(&writer, standing->traces_ok);
        sheet_put_count(&writer, standing->traces_failed);
        sheet_put_count(&writer, ranking->utilization_traces);
        sheet_put_count(&writer, ranking->throughput_traces);
        sheet_put_number(&writer, standing->instructions_per_request, 3);
        sheet_put_count(&writer, standing->traces_missed);
        sheet_put_count(&writer, standing->is_tied);
        sheet_put_number(&writer, standing->page_fault_share, 3);
        sheet_end_row(&writer);
    }
    return sheet_commit(&writer, error);
}
