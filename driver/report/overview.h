/*
 * Latency and the split of the heap, one entry for each allocator. They are taken over the traces
 * that count and that every ranked allocator finished, so that like is compared with like.
 */
#ifndef HEAPMARK_REPORT_OVERVIEW_H
#define HEAPMARK_REPORT_OVERVIEW_H

#include "results/ranking.h"

enum percentile {
    PERCENTILE_50,
    PERCENTILE_99,
    PERCENTILE_999,
    PERCENTILE_MAX,
    PERCENTILE_COUNT
};

enum heap_part {
    PART_PAYLOAD,
    PART_OVERHEAD,
    PART_FREE,
    HEAP_PART_COUNT
};

/* A figure is NAN when it is unknown, as all are for an unranked allocator. */
struct overview_entry {
    double latency_ns[PERCENTILE_COUNT]; /* each is the highest of any trace */
    const char *slowest_trace;           /* where the maximum was; points into the results */
    double shares[HEAP_PART_COUNT];      /* of the heap at its peak, averaged over the traces */
    uint64_t latency_traces;
    uint64_t split_traces;
};

struct overview {
    const struct ranking *ranking;
    struct overview_entry *entries; /* in the ranking's order */
    uint64_t latency_traces;        /* the most of any entry */
    uint64_t split_traces;
};

void overview_make(const struct ranking *ranking, struct overview *overview);
void overview_free(struct overview *overview);

#endif
