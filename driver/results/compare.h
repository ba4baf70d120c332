/*
 * What changed between two runs, pair by pair. Every measure is judged by one rule. It has changed
 * if its two ranges leave a gap that neither noise nor the machine's speed explains, or if it has
 * moved on most of the allocator's traces. A change for the worse, past a threshold, is a
 * regression. The speed of threads is never judged: it is taken on the wall clock, where other
 * work on the machine can cost a factor of 40 that machine_speed does not see.
 */
#ifndef HEAPMARK_RESULTS_COMPARE_H
#define HEAPMARK_RESULTS_COMPARE_H

#include "results/apps.h"
#include "results/result.h"
#include "support/text.h"

/* Each is a fraction. */
struct tolerances {
    double noise;       /* one step of noise; a timing is allowed one or more */
    double loss;        /* a greater loss is a regression */
    double utilization; /* the same for utilization, as a difference */
};

/* A measure in one row. The value is NAN if the row lacks it, and so is an unknown end. */
struct figure {
    double value;
    double low;
    double high;
    double noise_steps; /* how many the gap to another run's range must hold */
};

struct measure {
    const char *column; /* in results.csv */
    const char *heading;

    /* Either more is better, and `read` gives the figure; or it counts a cost, in that unit. */
    struct figure (*read)(const struct result *row);
    const char *unit;
    size_t count_offset;  /* of a uint64_t in struct result */
    size_t spread_offset; /* of another: how far that count varied within the run; 0 for none */
    double slack;         /* by how much that count can be wrong */
    double noise_steps;

    bool is_share; /* its changes are told in percentage points */

    /* A timing goes with a power of the machine's speed, which lies between these. */
    double least_power;
    double most_power;

    /* With this many traces, moving by this much noise on two thirds of them is a change too. */
    size_t trend_traces;
    double trend_noise;
};

#define MOST_MEASURES 8

extern const struct measure measures[];
extern const size_t measure_count;

/* How one measure moved in one pair. The numbers are NAN if the runs cannot be compared on it. */
struct shift {
    double old;
    double new;
    double gain; /* a ratio that is below 1 for a loss, without what the machine explains */
    bool has_changed;
    bool is_regression;
    bool is_unjudged; /* a speed of threads */
};

struct change {
    const char *allocator; /* as the new run names it */
    const char *trace;
    const struct result *old; /* either is NULL if only the other run has the pair */
    const struct result *new;
    struct shift shifts[MOST_MEASURES];
    bool is_program;    /* it is from apps.csv, and `trace` names a program */
    bool trace_differs; /* the two traces have one name but different requests or threads */
    bool cores_differ;  /* its threads had other cores, which libraries also size their heaps by */
    bool has_changed;
    bool is_regression;
};

/* Points into the results. */
struct comparison {
    struct change *changes;
    size_t count;
    size_t common; /* pairs that both runs have */
    size_t unchanged;
    size_t regressions;
    size_t only_in_old;
    size_t only_in_new;
    double machine_ratio; /* the machine's speed in the new run over that in the old */

    /* If each run has just one allocator that the other lacks, those two are compared. Or NULL. */
    char *old_name;
    char *new_name;

    struct text_list warnings; /* of ways in which the runs are not alike */
};

struct comparison compare_results(const struct results *old, const struct results *new,
                                  const struct tolerances *tolerances);

/* Rows of apps.csv as compare_programs takes them: with a status and the memory at the end. */
void compare_take_programs(const struct app_rows *rows, struct results *results);

/* Adds the pairs of two such tables. */
void compare_programs(const struct results *old, const struct results *new,
                      const struct tolerances *tolerances, struct comparison *comparison);

/* Adds a warning for each fact of machine, build or setting in which two run.csv files differ. */
void compare_run_facts(const char *old_path, const char *new_path, struct text_list *warnings);

void comparison_free(struct comparison *comparison);

#endif
