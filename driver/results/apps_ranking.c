#include "results/apps_ranking.h"

#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

double app_seconds(const struct app_ranking *ranking, const struct app_row *row) {
    return ranking->is_by_mean ? row->mean_seconds : row->fastest_seconds;
}

double app_time_ratio(const struct app_ranking *ranking, const struct app_row *row) {
    if (ranking->is_by_mean) {
        return row->ratio_to_glibc;
    }
    const struct app_row *const baseline =
        app_rows_find(ranking->rows, APPS_BASELINE, row->program);
    return row->fastest_seconds / baseline->fastest_seconds;
}

const char *app_time_name(const struct app_ranking *ranking) {
    return ranking->is_by_mean ? "the average run" : "the fastest run";
}

double app_memory_ratio(const struct app_rows *rows, const struct app_row *row) {
    const struct app_row *const baseline = app_rows_find(rows, APPS_BASELINE, row->program);
    const bool is_known =
        row->status == STATUS_OK && baseline->status == STATUS_OK && baseline->peak_rss_bytes > 0;
    return is_known ? (double)row->peak_rss_bytes / (double)baseline->peak_rss_bytes : NAN;
}

static struct app_standing stand(const struct app_ranking *ranking, const char *allocator) {
    double time_logs = 0;
    double memory_logs = 0;
    double count = 0;
    for (size_t i = 0; i < ranking->programs.count; i++) {
        const char *const program = ranking->programs.items[i];
        const struct app_row *const row = app_rows_find(ranking->rows, allocator, program);
        if (app_rows_find(ranking->rows, APPS_BASELINE, program)->status == STATUS_OK) {
            time_logs += log(app_time_ratio(ranking, row));
            memory_logs += log(app_memory_ratio(ranking->rows, row));
            count++;
        }
    }
    return count > 0
               ? (struct app_standing){allocator, exp(time_logs / count), exp(memory_logs / count)}
               : (struct app_standing){allocator, NAN, NAN};
}

static int by_time(const void *left, const void *right) {
    const struct app_standing *const a = left;
    const struct app_standing *const b = right;
    const double first = isnan(a->time_ratio) ? INFINITY : a->time_ratio;
    const double second = isnan(b->time_ratio) ? INFINITY : b->time_ratio;
    if (first == second) {
        return strcmp(a->allocator, b->allocator);
    }
    return first < second ? -1 : 1;
}

static bool add_if_new(struct text_list *list, const char *text) {
    const bool is_new = text_list_find(list, text) == list->count;
    if (is_new) {
        text_list_add(list, text);
    }
    return is_new;
}

void app_ranking_make(const struct app_rows *rows, struct app_ranking *ranking) {
    *ranking = (struct app_ranking){
        .rows = rows, .standings = memory_new(rows->count + 1, sizeof *ranking->standings)};
    for (size_t i = 0; i < rows->count; i++) {
        const struct app_row *const row = &rows->rows[i];
        add_if_new(&ranking->programs, row->program);
        ranking->is_by_mean |= row->status == STATUS_OK && isnan(row->fastest_seconds);
    }
    struct text_list seen = {0};
    for (size_t i = 0; i < rows->count; i++) {
        if (add_if_new(&seen, rows->rows[i].allocator)) {
            ranking->standings[ranking->count++] = stand(ranking, rows->rows[i].allocator);
        }
    }
    text_list_free(&seen);
    qsort(ranking->standings, ranking->count, sizeof *ranking->standings, by_time);
}

const struct app_row *app_ranking_row(const struct app_ranking *ranking, size_t rank,
                                      size_t program) {
    return app_rows_find(ranking->rows, ranking->standings[rank].allocator,
                         ranking->programs.items[program]);
}

void app_ranking_free(struct app_ranking *ranking) {
    text_list_free(&ranking->programs);
    free(ranking->standings);
    *ranking = (struct app_ranking){0};
}
