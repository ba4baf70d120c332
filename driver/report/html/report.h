/* report.html: one file with its style, script and pictures inside, which asks for nothing else. */
#ifndef HEAPMARK_REPORT_HTML_REPORT_H
#define HEAPMARK_REPORT_HTML_REPORT_H

#include "report/report.h"

#define REPORT_FILE "report.html"

/* The file appears whole or not at all. */
bool html_report_write(const struct report *report, struct error *error);

/* Adds report.html, if `folder` has one that heapmark wrote. */
void html_report_list(const char *folder, struct text_list *names);

#endif
