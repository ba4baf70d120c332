/* The figures by which the terminal and the report sum up one collector on one graph. */
#ifndef HEAPMARK_REPORT_GC_FIGURES_H
#define HEAPMARK_REPORT_GC_FIGURES_H

#include "results/gc_rows.h"

enum gc_figure {
    GC_SMALLEST_HEAP,
    GC_HEAP,
    GC_TIME,
    GC_COLLECTIONS,
    GC_LONGEST_PAUSE,
    GC_GARBAGE,
    GC_FIGURE_COUNT
};

extern const char *const gc_figure_headings[GC_FIGURE_COUNT];

/* NAN if it is unknown. */
double gc_figure_value(const struct gc_row *row, enum gc_figure figure);

/* The caller frees each of these. */
char *gc_figure_text(const struct gc_row *row, enum gc_figure figure);

/* Such as "600000 objects, at most 3.00 MiB live; the replay itself takes 4.10 ms". */
char *gc_describe_graph(const struct gc_row *row);

/* Such as "mine.c on splay:1204, in a heap of 8192 bytes: invalid: ...". */
char *gc_describe_failure(const struct gc_row *row);

#endif
