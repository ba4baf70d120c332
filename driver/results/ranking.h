/*
 * Overall figures, one standing for each allocator.
 *
 * They are taken over the common traces: those that every contender finished. An allocator that
 * finished under half as many scored traces as another is no contender. It is left unranked, so
 * that it cannot empty the set for the others.
 */
#ifndef HEAPMARK_RESULTS_RANKING_H
#define HEAPMARK_RESULTS_RANKING_H

#include "results/result.h"
#include "support/error.h"
#include "support/text.h"

/* Utilization's share of the score; the rest is throughput relative to the fastest. */
#define RANKING_UTILIZATION_SHARE 0.6

/* A figure is NAN when it is unknown. */
struct standing {
    const char *allocator; /* points into the results */
    enum memory_basis memory_basis;
    uint64_t traces_ok;
    uint64_t traces_failed;
    uint64_t scored_traces_ok;
    uint64_t alignment;
    double utilization;              /* the mean */
    double ops_per_second;           /* total requests over total time */
    double instructions_per_request; /* total over total */
    double score;                    /* 0 to 100; NAN without both figures */
    bool is_contender;
    bool is_ranked;
    bool is_on_front; /* Pareto: no other is as good on both figures and better on one */
};

struct ranking {
    struct standing *standings; /* best first, the unranked last */
    size_t count;
    struct text_list traces;     /* all of them, in the order of the results */
    struct text_list left_out;   /* those that some ranked allocator did not finish */
    uint64_t utilization_traces; /* how many traces each overall figure covers */
    uint64_t throughput_traces;
    uint64_t instruction_traces;
    bool ignores_weights; /* no common trace was weighted for a figure, so it covers them all */
};

void ranking_make(const struct results *results, struct ranking *ranking);
void ranking_free(struct ranking *ranking);

/* Writes ranking.csv. */
bool ranking_write(const struct ranking *ranking, const char *path, struct error *error);

#endif
