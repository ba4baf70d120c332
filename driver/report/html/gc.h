/* The report's section on collectors. */
#ifndef HEAPMARK_REPORT_HTML_GC_H
#define HEAPMARK_REPORT_HTML_GC_H

#include "report/html/html.h"

bool html_has_gc(const struct html *html);
void html_put_gc(struct html *html);

#endif
