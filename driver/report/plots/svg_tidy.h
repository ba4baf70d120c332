/* Takes out of gnuplot's SVG what draws nothing, because a report holds hundreds of them. */
#ifndef HEAPMARK_REPORT_PLOTS_SVG_TIDY_H
#define HEAPMARK_REPORT_PLOTS_SVG_TIDY_H

#include "report/contents.h"

/* It also keeps the cells of an image sharp. Text is never changed. */
void svg_tidy(struct contents *svg);

#endif
