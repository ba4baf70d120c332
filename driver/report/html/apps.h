/* The section of report.html that shows apps.csv. */
#ifndef HEAPMARK_REPORT_HTML_APPS_H
#define HEAPMARK_REPORT_HTML_APPS_H

#include "report/html/html.h"

bool html_has_apps(const struct html *html);
void html_put_apps(struct html *html);

#endif
