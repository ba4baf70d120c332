/* Lays out overall utilization against overall throughput, for plots/pareto.gp. */
#ifndef HEAPMARK_REPORT_PLOTS_PARETO_H
#define HEAPMARK_REPORT_PLOTS_PARETO_H

#include "results/ranking.h"

/* Whether any allocator has both figures. */
bool pareto_has_points(const struct ranking *ranking);

/* Writes PLOT-page.csv, PLOT-text.csv and PLOT-marks.csv. There must be a point. */
bool pareto_write(const struct ranking *ranking, const char *folder, const char *plot,
                  struct error *error);

#endif
