#include "results/ranking.h"

#include "results/sheet.h"
#include "support/memory.h"
#include "trace/weight.h"

#include <stdlib.h>
#include <string.h>

/* What is known of one trace across the allocators. */
struct trace_use {
    uint64_t finishers;
    uint64_t weight;
    bool has_utilization;
    bool has_throughput;
    bool has_instructions;
    bool scores_utilization;
    bool scores_throughput;
    bool scores_instructions;
};

static struct standing *standing_of(struct ranking *ranking, const struct result *row) {
    for (size_t i = 0; i < ranking->count; i++) {
        if (text_equal(ranking->standings[i].allocator, row->allocator)) {
            return &ranking->standings[i];
        }
    }
    ranking->standings =
        memory_extend(ranking->standings, ranking->count, sizeof *ranking->standings);
    struct standing *const standing = &ranking->standings[ranking->count++];
    standing->allocator = row->allocator;
    return standing;
}

static void tally_rows(const struct results *results, struct ranking *ranking) {
    for (size_t i = 0; i < results->count; i++) {
        const struct result *const row = &results->rows[i];
        if (text_list_find(&ranking->traces, row->trace) == ranking->traces.count) {
            text_list_add(&ranking->traces, row->trace);
        }
        struct standing *const standing = standing_of(ranking, row);
        standing->memory_basis = row->memory_basis;
        standing->alignment = row->alignment;
        standing->traces_failed += status_is_failure(row->status);
        standing->traces_ok += row->status == STATUS_OK;
        standing->scored_traces_ok += row->status == STATUS_OK && row->weight != WEIGHT_NONE;
    }
}

/* Marks the contenders, which ranking.h defines, and returns how many there are. */
static uint64_t choose_contenders(struct ranking *ranking) {
    uint64_t most = 0;
    for (size_t i = 0; i < ranking->count; i++) {
        const uint64_t finished = ranking->standings[i].scored_traces_ok;
        most = finished > most ? finished : most;
    }
    uint64_t contenders = 0;
    for (size_t i = 0; i < ranking->count; i++) {
        struct standing *const standing = &ranking->standings[i];
        standing->is_contender = standing->traces_ok > 0 && 2 * standing->scored_traces_ok >= most;
        contenders += standing->is_contender;
    }
    return contenders;
}

static void tally_traces(const struct results *results, struct ranking *ranking,
                         struct trace_use *uses) {
    for (size_t i = 0; i < results->count; i++) {
        const struct result *const row = &results->rows[i];
        struct trace_use *const use = &uses[text_list_find(&ranking->traces, row->trace)];
        use->weight = row->weight;
        if (row->status == STATUS_OK && standing_of(ranking, row)->is_contender) {
            use->finishers++;
            use->has_utilization |= !isnan(row->utilization);
            use->has_instructions |= row->instructions != UNKNOWN_COUNT;
            use->has_throughput |= !isnan(row->ops_per_second);
        }
    }
}

static void choose_traces(struct ranking *ranking, uint64_t contenders, struct trace_use *uses) {
    bool any_is_scored = false;
    for (size_t t = 0; t < ranking->traces.count; t++) {
        any_is_scored |= uses[t].weight != WEIGHT_NONE;
    }
    bool any_weighs_utilization = false;
    bool any_weighs_throughput = false;
    bool any_weighs_instructions = false;
    for (size_t t = 0; t < ranking->traces.count; t++) {
        struct trace_use *const use = &uses[t];
        const bool is_common = contenders > 0 && use->finishers == contenders;
        if (!is_common && (use->weight != WEIGHT_NONE || !any_is_scored)) {
            text_list_add(&ranking->left_out, ranking->traces.items[t]);
        }
        use->scores_utilization = is_common && use->has_utilization;
        use->scores_throughput = is_common && use->has_throughput;
        use->scores_instructions = is_common && use->has_instructions;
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

static void take_overall_figures(const struct results *results, const struct ranking *ranking,
                                 const struct trace_use *uses, struct standing *standing) {
    double utilization_sum = 0;
    double ops = 0;
    double seconds = 0;
    double counted_ops = 0;
    double instructions = 0;
    for (size_t i = 0; i < results->count; i++) {
        const struct result *const row = &results->rows[i];
        if (row->status != STATUS_OK || !text_equal(row->allocator, standing->allocator)) {
            continue;
        }
        const struct trace_use *const use = &uses[text_list_find(&ranking->traces, row->trace)];
        if (use->scores_utilization) {
            utilization_sum += row->utilization;
        }
        if (use->scores_instructions) {
            counted_ops += (double)row->ops;
            instructions += (double)row->ops * result_instructions_per_request(row);
        }
        if (use->scores_throughput) {
            ops += (double)row->ops;
            seconds += (double)row->ops / row->ops_per_second;
        }
    }
    /* If a row lacks a figure, the sum is NAN, and so is this allocator's overall figure. */
    const bool wants_utilization = standing->is_contender && ranking->utilization_traces > 0;
    const bool wants_throughput = standing->is_contender && ranking->throughput_traces > 0;
    standing->utilization =
        wants_utilization ? utilization_sum / (double)ranking->utilization_traces : NAN;
    standing->ops_per_second = wants_throughput ? ops / seconds : NAN;
    standing->instructions_per_request =
        standing->is_contender && counted_ops > 0 ? instructions / counted_ops : NAN;
    standing->is_ranked = (wants_utilization || wants_throughput) &&
                          wants_utilization == !isnan(standing->utilization) &&
                          wants_throughput == !isnan(standing->ops_per_second);
}

static bool dominates(const struct standing *one, const struct standing *other) {
    return one->utilization >= other->utilization && one->ops_per_second >= other->ops_per_second &&
           (one->utilization > other->utilization || one->ops_per_second > other->ops_per_second);
}

static void score_against_others(const struct ranking *ranking, struct standing *standing) {
    double fastest = standing->ops_per_second;
    bool is_dominated = false;
    for (size_t i = 0; i < ranking->count; i++) {
        fastest = fmax(fastest, ranking->standings[i].ops_per_second);
        is_dominated |= dominates(&ranking->standings[i], standing);
    }
    standing->score = 100 * (RANKING_UTILIZATION_SHARE * standing->utilization +
                             (1 - RANKING_UTILIZATION_SHARE) * standing->ops_per_second / fastest);
    standing->is_on_front = !isnan(standing->score) && !is_dominated;
}

/* What to sort by: the score, or the only figure that the run measured. */
static double merit(const struct standing *standing) {
    if (!standing->is_ranked) {
        return -1;
    }
    return !isnan(standing->score) ? standing->score
                                   : fmax(standing->utilization, standing->ops_per_second);
}

static int compare_standings(const void *left, const void *right) {
    const struct standing *const a = left;
    const struct standing *const b = right;
    if (merit(a) != merit(b)) {
        return merit(a) > merit(b) ? -1 : 1;
    }
    return strcmp(a->allocator, b->allocator);
}

void ranking_make(const struct results *results, struct ranking *ranking) {
    *ranking = (struct ranking){0};
    struct trace_use *const uses = memory_new(results->count, sizeof *uses);
    tally_rows(results, ranking);
    const uint64_t contenders = choose_contenders(ranking);
    tally_traces(results, ranking, uses);
    choose_traces(ranking, contenders, uses);
    for (size_t i = 0; i < ranking->count; i++) {
        take_overall_figures(results, ranking, uses, &ranking->standings[i]);
    }
    for (size_t i = 0; i < ranking->count; i++) {
        score_against_others(ranking, &ranking->standings[i]);
    }
    if (ranking->count > 0) {
        qsort(ranking->standings, ranking->count, sizeof *ranking->standings, compare_standings);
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
        sheet_end_row(&writer);
    }
    return sheet_commit(&writer, error);
}
