/* What changed between two runs, pair by pair. */
#ifndef HEAPMARK_RESULTS_COMPARE_H
#define HEAPMARK_RESULTS_COMPARE_H

#include "results/result.h"
#include "support/text.h"

/* Each is a fraction. */
struct tolerances {
    double noise;       /* how far apart the two intervals must lie, for a change of throughput */
    double throughput;  /* a greater loss is a regression */
    double utilization; /* the same, in points of utilization */
};

struct change {
    const struct result *old; /* either is NULL if only the other run has the pair */
    const struct result *new;
    double utilization; /* new less old; NAN if they cannot be compared */
    double throughput;  /* new over old, less 1; the same */
    bool utilization_changed;
    bool throughput_changed;
    bool status_changed;
    bool trace_differs; /* it has the name, but not the requests */
    bool is_regression;
};

struct comparison {
    struct change *changes;
    size_t count;
    size_t common; /* pairs that both runs have */
    size_t regressions;
};

void compare_results(const struct results *old, const struct results *new,
                     const struct tolerances *tolerances, struct comparison *comparison);

/* Adds a warning if one run timed an allocator that the other did not, beside one that both did. */
void compare_company(const struct comparison *comparison, struct text_list *warnings);

/* Adds a warning for each fact of machine or build in which two run.csv files differ. */
void compare_run_facts(const char *old_path, const char *new_path, struct text_list *warnings);

#endif
