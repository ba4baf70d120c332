/* Draws pictures with the scripts in plots/, in a gnuplot on each core. */
#ifndef HEAPMARK_REPORT_PLOTS_GNUPLOT_H
#define HEAPMARK_REPORT_PLOTS_GNUPLOT_H

#include "report/plots/page.h"

enum drawing_files {
    FILES_SVG,
    FILES_SVG_PNG,
    FILES_WITH_DATA /* plot-data/ too, so that the user can run the script; it has the script's name
                     */
};

struct drawing;

/* Fills an empty page, and writes its marks under their header. Several threads call it at once. */
typedef void layout_fn(const struct drawing *drawing, struct page *page);

struct drawing {
    const char *script; /* without .gp */
    enum drawing_files files;
    layout_fn *lay_out;
    const void *subject; /* these three are for lay_out */
    size_t index;
    uint32_t variant;
    char *name; /* the path from the folder, without an extension */
};

/* A zeroed list is empty. */
struct drawings {
    struct drawing *items;
    size_t count;
};

/* The list takes over `name`. */
void drawings_add(struct drawings *drawings, char *name, struct drawing drawing);

/* Draws them in `folder`, and empties the list. Each file appears whole or not at all. */
bool gnuplot_draw(struct drawings *drawings, const char *script_folder, const char *folder,
                  struct error *error);

/* Adds the files of a plot, if it was drawn in `folder` with its data. */
void gnuplot_list_files(const char *plot, const char *folder, struct text_list *names);

#endif
