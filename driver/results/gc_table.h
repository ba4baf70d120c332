/* The rows of gc.csv, found by allocator and graph, in one order whatever that of the file. */
#ifndef HEAPMARK_RESULTS_GC_TABLE_H
#define HEAPMARK_RESULTS_GC_TABLE_H

#include "results/gc_rows.h"
#include "results/grid.h"

struct gc_table {
    struct gc_rows sorted; /* it borrows their text */
    struct grid grid;
    struct grid as_run; /* the pictures are numbered in this order */
};

void gc_table_make(const struct gc_rows *rows, struct gc_table *table);

/* The pair's next row after `row`, or its first if that is NULL. NULL after the last. */
const struct gc_row *gc_table_next(const struct gc_table *table, size_t allocator, size_t trace,
                                   const struct gc_row *row);

/*
 * The row that stands for a pair: its failure, or else the smallest heap that it fits in from three
 * times the live data up, or else the largest that it fits in. NULL if it has no rows.
 */
const struct gc_row *gc_table_typical(const struct gc_table *table, size_t allocator, size_t trace);

void gc_table_free(struct gc_table *table);

#endif
