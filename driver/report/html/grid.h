/* The heat maps of report.html. They are tables, so that they sort and a cell leads to its pair. */
#ifndef HEAPMARK_REPORT_HTML_GRID_H
#define HEAPMARK_REPORT_HTML_GRID_H

#include "report/html/html.h"

void html_put_grids(struct html *html);

#endif
