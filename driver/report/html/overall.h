/* The sections of report.html that have a row for each allocator. */
#ifndef HEAPMARK_REPORT_HTML_OVERALL_H
#define HEAPMARK_REPORT_HTML_OVERALL_H

#include "report/html/html.h"

void html_put_programs(struct html *html);

/* Who leads, the Pareto plot and the ranking. */
void html_put_ranking(struct html *html);

void html_put_latency(struct html *html);
void html_put_split(struct html *html);
void html_put_apps(struct html *html);

#endif
