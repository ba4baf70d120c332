/* The report's section on collectors. */
#ifndef HEAPMARK_REPORT_HTML_GC_H
#define HEAPMARK_REPORT_HTML_GC_H

#include "report/html/html.h"

void html_put_gc(struct html *html);

#endif
