/* The pictures of gc.csv: three for each graph, with a line for each allocator, and the heap maps.
 */
#ifndef HEAPMARK_REPORT_PLOTS_GC_H
#define HEAPMARK_REPORT_PLOTS_GC_H

#include "results/gc_table.h"
#include "results/heap_map.h"

enum gc_plot {
    GC_PLOT_TIME,
    GC_PLOT_PAUSES,
    GC_PLOT_MMU,
    GC_PLOT_COUNT
};

/* Whether the graph has figures for that plot. */
bool gc_plot_is_drawn(const struct gc_table *table, enum gc_plot plot, size_t trace);

/* Such as gc/time-1.svg. The caller frees it. */
char *gc_plot_name(const struct gc_table *table, enum gc_plot plot, size_t trace,
                   const char *extension);

/* Draws them all in FOLDER/gc, as SVG and PNG. */
bool gc_plots_draw(const struct gc_rows *rows, const struct heap_maps *maps,
                   const char *script_folder, const char *folder, struct error *error);

/* Adds the files in `folder` that gc_plots_draw made, and the heap maps that it drew from. */
void gc_plots_list(const char *folder, struct text_list *names);

#endif
