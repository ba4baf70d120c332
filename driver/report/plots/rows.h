/* Lays out the plots with a row for each allocator: plots/latency.gp and plots/split.gp. */
#ifndef HEAPMARK_REPORT_PLOTS_ROWS_H
#define HEAPMARK_REPORT_PLOTS_ROWS_H

#include "report/overview.h"

/* Each writes PLOT-page.csv, PLOT-text.csv and PLOT-marks.csv. Some entry must have the figures. */
bool latency_write(const struct overview *overview, const char *folder, const char *plot,
                   struct error *error);
bool split_write(const struct overview *overview, const char *folder, const char *plot,
                 struct error *error);

#endif
