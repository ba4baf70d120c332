/*
 * The rankings that tell what a real program would run best on: time and resident memory, each as
 * a geometric mean of ratios to a baseline. The programs are either traces, by their fresh figures,
 * or the real ones of apps.csv.
 */
#ifndef HEAPMARK_RESULTS_PROGRAM_RANKING_H
#define HEAPMARK_RESULTS_PROGRAM_RANKING_H

#include "results/apps.h"
#include "results/grid.h"

/* Of one program, or as means over several. A figure is NAN when it is unknown. */
struct ratios {
    double time;
    double time_margin; /* half the width of its 95% interval, as a share of it */
    double memory;
    double utilization; /* the most bytes in use over peak resident memory */
    double end_memory;
};

/* Less than this at the end counts as this much, as a ratio of a few pages would mean nothing. */
#define LEAST_END_BYTES (UINT64_C(1) << 20U)

/* A mean of memory goes over the programs that have the figure. These say how many do. */
struct coverage {
    uint64_t memory;
    uint64_t utilization;
    uint64_t end_memory;
};

struct program_standing {
    const char *allocator;
    struct ratios overall;   /* over every program, with estimates; unknown if one has no time */
    struct coverage covered; /* by `overall` */
    struct ratios measured;  /* over those that it finished */
    uint64_t missed;         /* programs that it did not finish */
    uint64_t estimated;      /* those of them that have an estimate */
    bool is_tied;            /* its time cannot be told from that of the first of its group */
    bool is_behind_lock;
    bool is_on_one_thread; /* although its traces have several */
};

/* It points into the rows. */
struct program_ranking {
    struct grid grid;
    struct program_standing *standings; /* fastest first; last, those with no overall time */
    size_t count;
    struct text_list programs; /* those that the baseline finished */
    const char *baseline;
    const char *memory_baseline; /* each is the baseline, unless that has the figure on no trace */
    const char *end_memory_baseline;
    bool is_threaded;
    bool is_by_mean; /* because apps.csv lacks the fastest runs */
};

enum program_kind {
    PROGRAMS_ONE_THREAD, /* traces of program size */
    PROGRAMS_THREADED,   /* of any length */
    PROGRAM_KIND_COUNT
};

/*
 * The baseline is glibc, or else the first allocator that finished the most traces of that kind.
 * Without such a trace there are no standings.
 */
void program_ranking_make(const struct results *results, enum program_kind kind,
                          struct program_ranking *ranking);

void program_ranking_of_apps(const struct app_rows *rows, struct program_ranking *ranking);
void program_ranking_free(struct program_ranking *ranking);

/* One end_rss_bytes over another; NAN if either is unknown. */
double end_memory_ratio(uint64_t bytes, uint64_t baseline_bytes);

/* ---- For a ranking of apps */

/* A pair that has no row gets a skipped one, without figures. */
const struct app_row *app_row_of(const struct program_ranking *ranking, const char *allocator,
                                 const char *program);

/*
 * The time that a row is ranked by, or NAN. It is the fastest run's: other work on the machine
 * only ever adds time, and hits the allocators unevenly.
 */
double app_seconds(const struct program_ranking *ranking, const struct app_row *row);

/* Says which time that is, to follow "Time of". */
const char *app_time_name(const struct program_ranking *ranking);

/* That time, and the resident memory at the peak and at the end, over glibc's. */
struct ratios app_ratios(const struct program_ranking *ranking, const struct app_row *row);

#endif
