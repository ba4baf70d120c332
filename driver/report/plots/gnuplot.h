/* Draws one plot with its script from plots/. */
#ifndef HEAPMARK_REPORT_PLOTS_GNUPLOT_H
#define HEAPMARK_REPORT_PLOTS_GNUPLOT_H

#include "support/error.h"
#include "support/text.h"

#define PLOT_DATA_FOLDER "plot-data"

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

/* Adds the files of a plot, if gnuplot_draw made it in `folder`. */
void gnuplot_list_files(const char *plot, const char *folder, struct text_list *names);

/* The steps of gnuplot_draw, which gnuplot_series.c shares. */

enum picture_format {
    PICTURE_SVG,
    PICTURE_PNG,
    PICTURE_FORMAT_COUNT
};

const char *gnuplot_extension(enum picture_format format);

/* The absolute path of NAME.gp, for the caller to free; NULL on failure. */
char *gnuplot_find_script(const char *script_folder, const char *name, struct error *error);

/* Runs gnuplot in `scratch`. `orders` are its arguments and end with NULL; errors name `script`. */
bool gnuplot_run(const char *script, const char *const *orders, const char *scratch,
                 struct error *error);

/*
 * Checks that a picture is complete, as gnuplot exits with 0 even when the disk is full. The error
 * calls the file `name`.
 */
bool gnuplot_check_whole(const char *path, enum picture_format format, const char *name,
                         struct error *error);

#endif
