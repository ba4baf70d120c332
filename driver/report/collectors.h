/* The layout of gc.csv for the terminal and the page. */
#ifndef HEAPMARK_REPORT_COLLECTORS_H
#define HEAPMARK_REPORT_COLLECTORS_H

#include "report/table.h"
#include "results/gc_table.h"

/* One graph. Each allocator has its typical row, or with `is_verbose` one for every heap. */
struct table table_of_collectors(const struct gc_table *all, size_t trace, bool is_verbose);

/* Such as "mine.c on splay:1204, in a heap of 8192 bytes: invalid: ...". The caller frees it. */
char *gc_describe_failure(const struct gc_row *row);

#endif
