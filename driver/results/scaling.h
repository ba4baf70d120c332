/* What bench --threads measures: scaling.csv, and its means. docs/results.md defines each column.
 */
#ifndef HEAPMARK_RESULTS_SCALING_H
#define HEAPMARK_RESULTS_SCALING_H

#include "results/grid.h"
#include "results/result.h"

#define SCALING_FILE "scaling.csv"

/* One allocator on so many copies of one trace. */
struct scaling_row {
    char *allocator;
    char *trace;
    uint64_t threads; /* as asked for: the number of copies */
    enum status status;
    uint64_t line;
    char *detail;
    enum fault_kind fault;
    uint64_t ops; /* these four are of all threads together */
    double ops_per_second;
    double ops_per_second_low;
    double ops_per_second_high;
    double speedup; /* over the fewest threads */
    uint64_t threads_at_once;
    uint64_t cores;
    uint64_t behind_lock; /* 1 or 0 */
};

/* Owns its rows. A zeroed table is empty. */
struct scaling_rows {
    struct scaling_row *rows;
    size_t count;
};

/* Adds a `skipped` row with no figures. The pointer holds until the next row is added. */
struct scaling_row *scaling_rows_add(struct scaling_rows *rows, const char *allocator,
                                     const char *trace, uint64_t threads);

bool scaling_rows_write(const struct scaling_rows *rows, const char *path, struct error *error);

/*
 * Reads the folder's scaling.csv; without one that is ours, there are no rows. They come by
 * allocator, then by trace, then by threads, whatever the file's order.
 */
bool scaling_rows_read_in(const char *folder, struct scaling_rows *rows, struct error *error);

/* Puts them in that order. */
void scaling_rows_sort(struct scaling_rows *rows);

/* Whether the folder has a scaling.csv that is ours, and not the user's own. */
bool scaling_is_in(const char *folder);

void scaling_rows_free(struct scaling_rows *rows);

/* ---- The means */

/* A number of threads that was asked for. */
struct scaling_step {
    uint64_t threads;
    uint64_t threads_at_once; /* the most on any trace; 0 if nothing was run */
    uint64_t cores;
};

/* Geometric means, each over the traces that have the figure; NAN if none does. */
struct scaling_point {
    double ops_per_second;
    double speedup;
    uint64_t rate_traces;
    uint64_t speedup_traces;
};

struct scaling_curve {
    const char *allocator;
    const struct scaling_row *rows; /* its own */
    size_t row_count;
    struct scaling_point *points; /* one for each step */
    uint64_t failed;              /* rows */
    uint64_t missed;              /* the other rows that have no figure */
    bool is_behind_lock;
};

/* It points into the rows. */
struct scaling {
    struct grid grid;
    struct scaling_step *steps; /* fewest threads first */
    size_t step_count;
    struct scaling_curve *curves; /* the fastest on the most threads first */
    size_t count;
};

/* The rows must be sorted. */
void scaling_make(const struct scaling_rows *rows, struct scaling *scaling);

/* The first step with more threads at once than cores; step_count if there is none. */
size_t scaling_first_crowded(const struct scaling *scaling);

void scaling_free(struct scaling *scaling);

#endif
