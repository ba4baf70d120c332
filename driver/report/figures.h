/* Figures as pictures and the report show them. The caller frees the text. */
#ifndef HEAPMARK_REPORT_FIGURES_H
#define HEAPMARK_REPORT_FIGURES_H

#include "results/result.h"

/* NAN if the count is unknown. */
static inline double figure_of(uint64_t count) {
    return count == UNKNOWN_COUNT ? NAN : (double)count;
}

/* Three digits and a unit: 51.2k, 512M. */
char *figure_throughput(double ops_per_second);

/* 18 ns, 1.25 ms. */
char *figure_latency(double nanoseconds);

/* 96 B, 1.13 MiB. */
char *figure_bytes(double bytes);

/* A percentage, with an asterisk if it rests on resident memory. */
char *figure_share(double share, enum memory_basis basis);

#endif
