/* The plots, drawn by the gnuplot scripts in plots/. */
#ifndef HEAPMARK_REPORT_PLOTS_H
#define HEAPMARK_REPORT_PLOTS_H

#include "results/ranking.h"
#include "results/result.h"
#include "support/error.h"
#include "support/text.h"

bool plots_are_available(void);

/*
 * Draws in `folder`, as SVG and PNG, each plot that the results have figures for, and adds the
 * plots' file names to `written`. Each file appears whole or not at all.
 */
bool plots_draw(const struct results *results, const struct ranking *ranking,
                const char *script_folder, const char *folder, struct text_list *written,
                struct error *error);

/* Removes what plots_draw makes, so that no old picture stands beside new results. */
void plots_remove(const char *folder);

#endif
