#include "results/program_ranking.h"

#include "results/margin.h"
#include "results/sheet.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

/* NULL unless it has the figures that this ranking needs. */
static const struct result *fresh_row(const struct results *results, const char *allocator,
                                      const char *trace) {
    const struct result *const row = results_find(results, allocator, trace);
    return row != NULL && row->status == STATUS_OK && !isnan(row->fresh_ops_per_second) ? row
                                                                                        : NULL;
}

static bool is_of_program_size(const struct result *row) {
    return row->status == STATUS_OK && row->ops >= PROGRAM_SIZE_REQUESTS &&
           !isnan(row->fresh_ops_per_second);
}

static void choose_baseline(const struct results *results, struct program_ranking *ranking) {
    size_t most = 0;
    for (size_t i = 0; i < ranking->count; i++) {
        const char *const allocator = ranking->standings[i].allocator;
        size_t finished = 0;
        for (size_t r = 0; r < results->count; r++) {
            finished += is_of_program_size(&results->rows[r]) &&
                        text_equal(results->rows[r].allocator, allocator);
        }
        if (finished > most || (finished == most && text_equal(allocator, "glibc"))) {
            most = finished;
            ranking->baseline = allocator;
        }
    }
}

static double resident_bytes(const struct result *row) {
    const uint64_t bytes = row->fresh_peak_rss_bytes;
    return bytes == UNKNOWN_COUNT || bytes == 0 ? NAN : (double)bytes;
}

static void take_figures(const struct results *results, const struct program_ranking *ranking,
                         struct program_standing *standing) {
    double log_time = 0;
    struct margin_sum margins = {0};
    double log_memory = 0;
    double utilization = 0;
    for (size_t t = 0; t < ranking->traces.count; t++) {
        const struct result *const base =
            fresh_row(results, ranking->baseline, ranking->traces.items[t]);
        const struct result *const row =
            fresh_row(results, standing->allocator, ranking->traces.items[t]);
        if (row == NULL) {
            standing->traces_missed++;
            continue;
        }
        log_time += log(base->fresh_ops_per_second / row->fresh_ops_per_second);
        margin_add(
            &margins,
            margin_of_interval(row->fresh_ops_per_second_low, row->fresh_ops_per_second_high),
            row->fresh_rounds);
        log_memory += log(resident_bytes(row) / resident_bytes(base));
        utilization += (double)row->peak_payload_bytes / resident_bytes(row);
    }
    const double finished = (double)(ranking->traces.count - standing->traces_missed);
    standing->time_ratio = exp(log_time / finished);
    standing->time_margin = margin_total(&margins) / finished;
    standing->memory_ratio = exp(log_memory / finished);
    standing->utilization = utilization / finished;
}

static int compare_standings(const void *left, const void *right) {
    const struct program_standing *const a = left;
    const struct program_standing *const b = right;
    if (a->traces_missed != b->traces_missed) {
        return a->traces_missed < b->traces_missed ? -1 : 1;
    }
    const int by_time = (a->time_ratio > b->time_ratio) - (a->time_ratio < b->time_ratio);
    return by_time != 0 ? by_time : strcmp(a->allocator, b->allocator);
}

static void list_allocators(const struct results *results, struct program_ranking *ranking) {
    ranking->standings = memory_new(results->count, sizeof *ranking->standings);
    for (size_t r = 0; r < results->count; r++) {
        if (results_is_first_of_allocator(results, r)) {
            ranking->standings[ranking->count++].allocator = results->rows[r].allocator;
        }
    }
}

void program_ranking_make(const struct results *results, struct program_ranking *ranking) {
    *ranking = (struct program_ranking){0};
    list_allocators(results, ranking);
    choose_baseline(results, ranking);
    for (size_t r = 0; ranking->baseline != NULL && r < results->count; r++) {
        const struct result *const row = &results->rows[r];
        if (is_of_program_size(row) && text_equal(row->allocator, ranking->baseline)) {
            text_list_add(&ranking->traces, row->trace);
        }
    }
    if (ranking->traces.count == 0) {
        program_ranking_free(ranking);
        return;
    }
    struct program_standing *const standings = ranking->standings;
    for (size_t i = 0; i < ranking->count; i++) {
        take_figures(results, ranking, &standings[i]);
    }
    qsort(standings, ranking->count, sizeof *standings, compare_standings);
    for (size_t i = 1; i < ranking->count; i++) {
        const struct program_standing *const above = &standings[i - 1];
        standings[i].is_tied =
            standings[i].traces_missed == above->traces_missed &&
            log(standings[i].time_ratio / above->time_ratio) <=
                margin_of_difference(standings[i].time_margin, above->time_margin);
    }
}

double program_standing_margin(const struct program_standing *standing) {
    return standing->time_margin > 0 ? standing->time_ratio * standing->time_margin : NAN;
}

void program_ranking_free(struct program_ranking *ranking) {
    free(ranking->standings);
    text_list_free(&ranking->traces);
    *ranking = (struct program_ranking){0};
}

bool program_ranking_write(const struct program_ranking *ranking, const char *path,
                           struct error *error) {
    static const char *const header[] = {
        "rank",         "allocator",       "time_ratio", "time_margin",
        "memory_ratio", "rss_utilization", "tied",       "traces_missed",
        "traces",       "baseline",        NULL};
    struct sheet_writer writer;
    if (!sheet_create(&writer, path, error)) {
        return false;
    }
    sheet_put_row(&writer, header);
    for (size_t i = 0; i < ranking->count; i++) {
        const struct program_standing *const standing = &ranking->standings[i];
        sheet_put_count(&writer, isnan(standing->time_ratio) ? UNKNOWN_COUNT : i + 1);
        sheet_put_text(&writer, standing->allocator);
        sheet_put_number(&writer, standing->time_ratio, 4);
        sheet_put_number(&writer, standing->time_margin, 4);
        sheet_put_number(&writer, standing->memory_ratio, 4);
        sheet_put_number(&writer, standing->utilization, 6);
        sheet_put_count(&writer, standing->is_tied);
        sheet_put_count(&writer, standing->traces_missed);
        sheet_put_count(&writer, ranking->traces.count);
        sheet_put_text(&writer, ranking->baseline);
        sheet_end_row(&writer);
    }
    return sheet_commit(&writer, error);
}
