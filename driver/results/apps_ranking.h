/* The rows of apps.csv as a grid, with the fastest allocator first. */
#ifndef HEAPMARK_RESULTS_APPS_RANKING_H
#define HEAPMARK_RESULTS_APPS_RANKING_H

#include "results/apps.h"
#include "support/text.h"

/* The ratios are geometric means over the programs that ran on glibc; NAN if it failed any. */
struct app_standing {
    const char *allocator;
    double time_ratio;
    double memory_ratio;
};

/* It points into the rows. */
struct app_ranking {
    const struct app_rows *rows;
    struct text_list programs;
    struct app_standing *standings;
    size_t count;
    bool is_by_mean; /* because the rows lack their fastest runs */
};

void app_ranking_make(const struct app_rows *rows, struct app_ranking *ranking);

/* As app_rows_find gives it. */
const struct app_row *app_ranking_row(const struct app_ranking *ranking, size_t rank,
                                      size_t program);

/*
 * The time that a row is ranked by, or NAN. It is the fastest run's: other work on the machine
 * only ever adds time, and hits the allocators unevenly.
 */
double app_seconds(const struct app_ranking *ranking, const struct app_row *row);

/* That time over glibc's, or NAN. */
double app_time_ratio(const struct app_ranking *ranking, const struct app_row *row);

/* Says which time that is, to follow "Time of". */
const char *app_time_name(const struct app_ranking *ranking);

/* Peak resident memory over glibc's, or NAN. */
double app_memory_ratio(const struct app_rows *rows, const struct app_row *row);

void app_ranking_free(struct app_ranking *ranking);

#endif
