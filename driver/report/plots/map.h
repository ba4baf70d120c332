/* Lays out a heat map, allocators down and traces across, for plots/map.gp. */
#ifndef HEAPMARK_REPORT_PLOTS_MAP_H
#define HEAPMARK_REPORT_PLOTS_MAP_H

#include "results/ranking.h"

enum map_figure {
    MAP_UTILIZATION,
    MAP_THROUGHPUT
};

/* Whether any row was timed. */
bool map_has_throughput(const struct results *results);

/* The whole decades that the throughputs need. Without any, it sets nothing. */
void map_throughput_range(const struct results *results, double *low, double *high);

/* Writes PLOT-page.csv, PLOT-text.csv and PLOT-marks.csv. There must be a row. */
bool map_write(const struct results *results, const struct ranking *ranking, enum map_figure figure,
               const char *folder, const char *plot, struct error *error);

#endif
