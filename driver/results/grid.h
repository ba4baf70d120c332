/*
 * Finds rows by allocator and trace, in logarithmic time. It serves any kind of row that starts
 * with those two names. It points into the rows, so they must not move while it is in use.
 */
#ifndef HEAPMARK_RESULTS_GRID_H
#define HEAPMARK_RESULTS_GRID_H

#include "support/text.h"

struct grid {
    struct text_list allocators; /* each once, in the order of the rows */
    struct text_list traces;
    void *pairs;
};

/* For a struct with `rows` and `count`, such as struct results. */
#define GRID_OF(table) grid_make((table)->rows, (table)->count, sizeof *(table)->rows)

struct grid grid_make(const void *rows, size_t count, size_t row_size);

/* The pair's first row, or NULL. */
void *grid_find(const struct grid *grid, const char *allocator, const char *trace);

void grid_free(struct grid *grid);

#endif
