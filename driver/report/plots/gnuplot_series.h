/* Draws many pictures with one script from plots/, in a few gnuplot processes. */
#ifndef HEAPMARK_REPORT_PLOTS_GNUPLOT_SERIES_H
#define HEAPMARK_REPORT_PLOTS_GNUPLOT_SERIES_H

#include "support/error.h"

#include <stddef.h>

struct series {
    const char *script; /* without .gp */
    size_t count;
    /* Writes the data of one picture as PLOT-*.csv in `folder`. Several threads call it. */
    bool (*write_data)(const void *subject, size_t index, const char *folder, const char *plot,
                       struct error *error);
    const void *subject;
    const char *const *svg_paths; /* one for each picture, in folders that exist */
    const char *const *png_paths; /* NULL for none */
};

/* Each picture appears whole or not at all. The data is not kept. */
bool gnuplot_draw_series(const struct series *series, const char *script_folder,
                         struct error *error);

#endif
