/* The sections of report.html about one allocator on one trace. */
#ifndef HEAPMARK_REPORT_HTML_PAIRS_H
#define HEAPMARK_REPORT_HTML_PAIRS_H

#include "report/html/html.h"

/* Every row that is not ok or has a remark, with its line, cause and shrink command. */
void html_put_failures(struct html *html);

/* The choosers, and for each pair a template with its figures and pictures. */
void html_put_pairs(struct html *html);

#endif
