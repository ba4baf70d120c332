/* What bench, apps and gc print, and report prints again. */
#ifndef HEAPMARK_REPORT_SUMMARY_H
#define HEAPMARK_REPORT_SUMMARY_H

#include "report/table.h"
#include "results/apps.h"
#include "results/gc_rows.h"
#include "results/scaling.h"

/* The rankings and the problems. Each row is listed too if `is_verbose` or there is one allocator.
 */
void summary_print(const struct results *results, bool is_verbose, const struct terminal *terminal);

/* Every row that is not ok or has a remark, with its line and cause. */
void summary_print_problems(const struct results *results, const struct terminal *terminal);

/* Follows summary_print. Nothing if there are no rows. */
void summary_print_scaling(const struct scaling_rows *rows, bool is_verbose,
                           const struct terminal *terminal);

void summary_print_apps(const struct app_rows *rows, const struct terminal *terminal);

/* A table for each graph. With `is_verbose`, every size of heap has a line. */
void summary_print_gc(const struct gc_rows *rows, bool is_verbose, const struct terminal *terminal);

#endif
