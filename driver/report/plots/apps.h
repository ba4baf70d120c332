/* Lays out plots/apps.gp: time and memory of real programs, as ratios to glibc's. */
#ifndef HEAPMARK_REPORT_PLOTS_APPS_H
#define HEAPMARK_REPORT_PLOTS_APPS_H

#include "results/apps.h"
#include "support/text.h"

#define APPS_PLOT "apps"

/* As gnuplot_draw does. There must be a row. */
bool apps_plot_draw(const struct app_rows *rows, const char *script_folder, const char *folder,
                    struct text_list *written, struct error *error);

#endif
