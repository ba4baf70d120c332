/*
 * The ranking that tells what a real program would run best on: fresh time and resident memory on
 * the traces of program size, each as a geometric mean of ratios to a baseline.
 */
#ifndef HEAPMARK_RESULTS_PROGRAM_RANKING_H
#define HEAPMARK_RESULTS_PROGRAM_RANKING_H

#include "results/result.h"
#include "support/error.h"
#include "support/text.h"

#define PROGRAM_RANKING_FILE "program-ranking.csv"

/* The figures of one that missed a trace cover the rest; NAN if it missed them all. */
struct program_standing {
    const char *allocator; /* points into the results */
    uint64_t traces_missed;
    double time_ratio;
    double time_margin; /* half the width of its 95% interval, as a share of it */
    double memory_ratio;
    double utilization; /* the mean of peak payload over peak resident memory */
    bool is_tied;       /* its time cannot be told from that of the one above it */
};

struct program_ranking {
    struct program_standing *standings; /* fewest missed first, and then fastest first */
    size_t count;                       /* 0 if the run has no trace of program size */
    struct text_list traces;
    const char *baseline; /* glibc, or else the first allocator that finished most of them */
};

void program_ranking_make(const struct results *results, struct program_ranking *ranking);
void program_ranking_free(struct program_ranking *ranking);

/* The +/- of its time_ratio; NAN if that is unknown. */
double program_standing_margin(const struct program_standing *standing);

bool program_ranking_write(const struct program_ranking *ranking, const char *path,
                           struct error *error);

#endif
