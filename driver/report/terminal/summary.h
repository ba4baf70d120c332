/* Results as text for a terminal. */
#ifndef HEAPMARK_REPORT_TERMINAL_SUMMARY_H
#define HEAPMARK_REPORT_TERMINAL_SUMMARY_H

#include "report/table.h"
#include "results/ranking.h"

/* One line for each allocator and trace. */
void summary_print_rows(const struct results *results, const struct terminal *terminal);

/* The ranked table, with notes on what it covers. */
void summary_print_ranking(const struct ranking *ranking, const struct terminal *terminal);

/* Every row that is not ok or has a remark, with its line and cause. */
void summary_print_problems(const struct results *results, const struct terminal *terminal);

#endif
