/* bench --threads: checks and times copies of each trace at once, after a run on the traces. */
#ifndef HEAPMARK_MEASURE_SCALING_H
#define HEAPMARK_MEASURE_SCALING_H

#include "measure/run.h"
#include "results/scaling.h"
#include "trace/copies.h"

struct scaling_plan {
    uint32_t threads[MOST_COPIES]; /* the numbers of copies, rising */
    size_t count;                  /* 0 if none are wanted */
    const char *const *traces;     /* the names of those to copy, ending in NULL; NULL for all */
};

/* Refuses copies that no trace could hold. It is quick, so that it can come before the run. */
bool scaling_check(const struct scaling_plan *plan, const struct trace_set *traces,
                   struct error *error);

/* `plain` is what run_measure gave for `run`. The rows are sorted; on failure there are none. */
bool scaling_measure(const struct scaling_plan *plan, const struct run *run,
                     const struct results *plain, struct scaling_rows *rows, struct error *error);

#endif
