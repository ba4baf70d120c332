/* The layout that plots/lines.gp draws: a line for each allocator, and a key beside them. */
#ifndef HEAPMARK_REPORT_PLOTS_LINES_H
#define HEAPMARK_REPORT_PLOTS_LINES_H

#include "report/plots/page.h"

/* Starts an empty page. `key` has each line's name as it is shown, or "" if it has no points. */
void lines_lay_out(struct page *page, const struct text_list *key, const char *subtitle);

/* `line` is a place in the key. A line's points come together, and in order. */
void lines_put_point(struct page *page, size_t line, double x, double y);

#endif
