/* The plots, drawn by the gnuplot scripts in plots/. */
#ifndef HEAPMARK_REPORT_PLOTS_PLOTS_H
#define HEAPMARK_REPORT_PLOTS_PLOTS_H

#include "results/heap_map.h"
#include "results/ranking.h"
#include "results/result.h"
#include "support/error.h"
#include "support/text.h"

bool plots_are_available(void);

/*
 * Draws in `folder`, as SVG and PNG, each plot that the results have figures for, and adds the
 * plots' file names to `written`. It draws timelines/ too. Each file appears whole or not at all.
 */
bool plots_draw(const struct results *results, const struct ranking *ranking,
                const char *script_folder, const char *folder, struct text_list *written,
                struct error *error);

/* heap-maps/N.EXTENSION for the map at `index`. The caller frees it. */
char *plots_heap_map_name(size_t index, const char *extension);

/* Draws each map in `folder`, as SVG and PNG. */
bool plots_draw_heap_maps(const struct heap_maps *maps, const struct results *results,
                          const char *script_folder, const char *folder, struct error *error);

/* Adds the files in `folder` that plots_draw made. */
void plots_list_files(const char *folder, struct text_list *names);

#endif
