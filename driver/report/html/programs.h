/* The section of report.html that ranks allocators on the traces of program size. */
#ifndef HEAPMARK_REPORT_HTML_PROGRAMS_H
#define HEAPMARK_REPORT_HTML_PROGRAMS_H

#include "report/html/html.h"

bool html_has_programs(const struct html *html);
void html_put_programs(struct html *html);

#endif
