/* Which overall figures a trace counts toward. The numbers are those of a trace's header. */
#ifndef HEAPMARK_TRACE_WEIGHT_H
#define HEAPMARK_TRACE_WEIGHT_H

#include <stdbool.h>
#include <stdint.h>

enum trace_weight {
    WEIGHT_NONE = 0,
    WEIGHT_BOTH = 1,
    WEIGHT_UTILIZATION = 2,
    WEIGHT_THROUGHPUT = 3
};

static inline bool weight_scores_utilization(uint64_t weight) {
    return weight == WEIGHT_BOTH || weight == WEIGHT_UTILIZATION;
}

static inline bool weight_scores_throughput(uint64_t weight) {
    return weight == WEIGHT_BOTH || weight == WEIGHT_THROUGHPUT;
}

#endif
