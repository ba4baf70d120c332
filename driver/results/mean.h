/* A mean over those values that are known. A geometric one is the exp of a mean of logs. */
#ifndef HEAPMARK_RESULTS_MEAN_H
#define HEAPMARK_RESULTS_MEAN_H

#include <math.h>
#include <stdint.h>

/* A zeroed one is empty. */
struct sum {
    double total;
    uint64_t count;
};

static inline void add_known(struct sum *sum, double value) {
    if (!isnan(value)) {
        sum->total += value;
        sum->count++;
    }
}

/* NAN if none was known. */
static inline double mean_of(struct sum sum) {
    return sum.count == 0 ? NAN : sum.total / (double)sum.count;
}

#endif
