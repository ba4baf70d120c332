/* The table of `heapmark apps`, for the terminal and the page. */
#ifndef HEAPMARK_REPORT_APPS_H
#define HEAPMARK_REPORT_APPS_H

#include "report/table.h"
#include "results/program_ranking.h"

/* Its notes give the rows' details. */
struct table table_of_apps(const struct program_ranking *ranking);

#endif
