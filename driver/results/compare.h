/* What changed between two runs, pair by pair. */
#ifndef HEAPMARK_RESULTS_COMPARE_H
#define HEAPMARK_RESULTS_COMPARE_H

#include "results/result.h"
#include "support/text.h"

/* Each is a fraction. */
struct tolerances {
    double noise;       /* throughput has changed only if the intervals are this far apart */
    double throughput;  /* a greater loss of throughput is a regression */
    double utilization; /* a greater drop in utilization is a regression */
};

struct change {
    const struct result *old; /* either is NULL if only the other run has the pair */
    const struct result *new;
    double utilization;    /* new - old; NAN if they cannot be compared */
    double throughput;     /* new / old - 1; NAN if they cannot be compared */
    double own_throughput; /* the part of that which the machine's speed does not explain */
    bool is_counted;       /* both have counts, and `throughput` is in requests an instruction */
    bool utilization_changed;
    bool throughput_changed;
    bool status_changed;
    bool trace_differs; /* the two traces have one name but different requests */
    bool is_regression;
};

struct comparison {
    struct change *changes;
    size_t count;
    size_t common; /* pairs that both runs have */
    size_t regressions;
    double machine_ratio; /* the machine's speed in the new run over that in the old */
};

void compare_results(const struct results *old, const struct results *new,
                     const struct tolerances *tolerances, struct comparison *comparison);

/* Warns if the runs share a timed allocator, but did not time the same set of allocators. */
void compare_company(const struct comparison *comparison, struct text_list *warnings);

/* Adds a warning for each fact of machine or build in which two run.csv files differ. */
void compare_run_facts(const char *old_path, const char *new_path, struct text_list *warnings);

#endif
