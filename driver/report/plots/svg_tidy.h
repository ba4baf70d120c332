/*
 * Takes out of gnuplot's SVG the third that draws nothing, which no option of gnuplot leaves out.
 * Only so do the hundreds of pictures of a default run fit in report.html.
 */
#ifndef HEAPMARK_REPORT_PLOTS_SVG_TIDY_H
#define HEAPMARK_REPORT_PLOTS_SVG_TIDY_H

#include "support/files.h"

/* It also keeps the cells of an image sharp. Text is never changed. */
void svg_tidy(struct contents *svg);

#endif
