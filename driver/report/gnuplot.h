/* Draws one plot with its script from plots/. */
#ifndef HEAPMARK_REPORT_GNUPLOT_H
#define HEAPMARK_REPORT_GNUPLOT_H

#include "support/error.h"
#include "support/text.h"

struct drawing {
    const char *name; /* of the script and of the pictures */
    /* Writes NAME-page.csv, NAME-text.csv and NAME-marks.csv in `folder`. */
    bool (*write_data)(const struct drawing *drawing, const char *folder, struct error *error);
    const void *subject;
};

/*
 * Puts the SVG, the PNG and their data in `folder`, and adds the pictures' names to `written`.
 * A failure leaves the folder as it was.
 */
bool gnuplot_draw(const struct drawing *drawing, const char *script_folder, const char *folder,
                  struct text_list *written, struct error *error);

/* Removes a plot that gnuplot_draw made. */
void gnuplot_remove(const char *plot, const char *folder);

#endif
