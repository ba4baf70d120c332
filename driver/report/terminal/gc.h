/* What heapmark gc prints: a table for each graph, and then the failures. */
#ifndef HEAPMARK_REPORT_TERMINAL_GC_H
#define HEAPMARK_REPORT_TERMINAL_GC_H

#include "report/table.h"
#include "results/gc_rows.h"

/* With `is_verbose`, every size of heap has a line. */
void gc_print(const struct gc_rows *rows, bool is_verbose, const struct terminal *terminal);

#endif
