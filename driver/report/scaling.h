/* The layout of what bench --threads measured, for the terminal and the page. Free each table. */
#ifndef HEAPMARK_REPORT_SCALING_H
#define HEAPMARK_REPORT_SCALING_H

#include "report/table.h"
#include "results/scaling.h"

#define SCALING_TITLE "Scaling"

/* One line for each allocator. Its notes tell of the failures, and why a figure is missing. */
struct table table_of_scaling(const struct scaling *scaling);

/* One line for each allocator and trace. */
struct table table_of_scaling_by_trace(const struct scaling *scaling);

/* Says from where on there are more threads than cores; NULL if never. The caller frees it. */
char *scaling_crowding_note(const struct scaling *scaling);

#endif
