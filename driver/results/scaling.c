#include "results/scaling.h"

#include "results/mean.h"
#include "results/schema.h"
#include "results/sheet.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

#define FIELD(name, ...)                                                                           \
    { #name, offsetof(struct scaling_row, name), __VA_ARGS__ }

static const struct field fields[] = {
    FIELD(allocator, FIELD_NAME, 0, IS_REQUIRED | IS_FILLED | IS_KEY),
    FIELD(trace, FIELD_NAME, 0, IS_REQUIRED | IS_FILLED | IS_KEY),
    FIELD(threads, FIELD_COUNT, 0, IS_REQUIRED | IS_FILLED | IS_KEY),
    FIELD(status, FIELD_STATUS, 0, IS_REQUIRED | IS_FILLED),
    FIELD(line, FIELD_COUNT, 0, 0),
    FIELD(detail, FIELD_TEXT, 0, 0),
    FIELD(fault, FIELD_FAULT, 0, 0),
    FIELD(ops, FIELD_COUNT, 0, 0),
    FIELD(ops_per_second, FIELD_RATE, 1, IS_REQUIRED),
    FIELD(ops_per_second_low, FIELD_RATE, 1, 0),
    FIELD(ops_per_second_high, FIELD_RATE, 1, 0),
    FIELD(speedup, FIELD_RATE, 6, IS_REQUIRED),
    FIELD(threads_at_once, FIELD_COUNT, 0, 0),
    FIELD(cores, FIELD_COUNT, 0, 0),
    FIELD(behind_lock, FIELD_COUNT, 0, 0),
};

static bool finish_row(void *row, struct error *error) {
    return ((const struct scaling_row *)row)->threads > 0 ||
           FAIL(error, "threads is 0; it must be 1 or more");
}

static const struct schema schema = {fields,      COUNT_OF(fields),  sizeof(struct scaling_row),
                                     "allocator", "bench --threads", finish_row};

struct scaling_row *scaling_rows_add(struct scaling_rows *rows, const char *allocator,
                                     const char *trace, uint64_t threads) {
    rows->rows = schema_extend(&schema, rows->rows, rows->count, allocator, trace);
    struct scaling_row *const row = &rows->rows[rows->count++];
    row->threads = threads;
    row->status = STATUS_SKIPPED;
    return row;
}

bool scaling_rows_write(const struct scaling_rows *rows, const char *path, struct error *error) {
    return schema_write(&schema, rows->rows, rows->count, path, error);
}

void scaling_rows_sort(struct scaling_rows *rows) {
    if (rows->count > 0) {
        qsort_r(rows->rows, rows->count, sizeof *rows->rows, schema_compare, (void *)&schema);
    }
}

bool scaling_is_in(const char *folder) {
    return sheet_is_in(folder, SCALING_FILE, "behind_lock");
}

bool scaling_rows_read_in(const char *folder, struct scaling_rows *rows, struct error *error) {
    *rows = (struct scaling_rows){0};
    if (!scaling_is_in(folder)) {
        return true;
    }
    char *const path = path_join(folder, SCALING_FILE);
    rows->rows = schema_read(&schema, path, &rows->count, error);
    free(path);
    scaling_rows_sort(rows);
    return rows->rows != NULL;
}

void scaling_rows_free(struct scaling_rows *rows) {
    schema_free(&schema, rows->rows, rows->count);
    *rows = (struct scaling_rows){0};
}

/* ---- The means */

/* The index of the step with that many threads; step_count if there is none. */
static size_t step_of(const struct scaling *scaling, uint64_t threads) {
    size_t s = 0;
    while (s < scaling->step_count && scaling->steps[s].threads != threads) {
        s++;
    }
    return s;
}

size_t scaling_first_crowded(const struct scaling *scaling) {
    size_t s = 0;
    while (s < scaling->step_count &&
           !threads_exceed_cores(scaling->steps[s].threads_at_once, scaling->steps[s].cores)) {
        s++;
    }
    return s;
}

static int fewest_first(const void *left, const void *right) {
    const uint64_t a = ((const struct scaling_step *)left)->threads;
    const uint64_t b = ((const struct scaling_step *)right)->threads;
    return (a > b) - (a < b);
}

static void find_steps(const struct scaling_rows *rows, struct scaling *scaling) {
    for (const struct scaling_row *row = rows->rows; row != rows->rows + rows->count; row++) {
        const size_t s = step_of(scaling, row->threads);
        if (s == scaling->step_count) {
            scaling->steps = memory_extend(scaling->steps, s, sizeof *scaling->steps);
            scaling->steps[scaling->step_count++] =
                (struct scaling_step){row->threads, 0, UNKNOWN_COUNT};
        }
        if (row->threads_at_once != UNKNOWN_COUNT && row->cores != UNKNOWN_COUNT &&
            row->threads_at_once > scaling->steps[s].threads_at_once) {
            scaling->steps[s] =
                (struct scaling_step){row->threads, row->threads_at_once, row->cores};
        }
    }
    qsort(scaling->steps, scaling->step_count, sizeof *scaling->steps, fewest_first);
}

/* Of the allocator whose rows begin at `first`. */
static struct scaling_curve curve_of(const struct scaling *scaling, const struct scaling_row *first,
                                     const struct scaling_row *end) {
    struct scaling_point *const points = memory_new(scaling->step_count, sizeof *points);
    struct sum *const log_rates = memory_new(scaling->step_count, sizeof *log_rates);
    struct sum *const log_speedups = memory_new(scaling->step_count, sizeof *log_speedups);
    struct scaling_curve curve = {first->allocator, first, .points = points};
    for (const struct scaling_row *row = first;
         row != end && text_equal(row->allocator, curve.allocator); row++) {
        const size_t s = step_of(scaling, row->threads);
        add_known(&log_rates[s], log(row->ops_per_second));
        add_known(&log_speedups[s], log(row->speedup));
        curve.row_count++;
        curve.failed += status_is_failure(row->status);
        curve.missed += !status_is_failure(row->status) && isnan(row->ops_per_second);
        curve.is_behind_lock |= row->behind_lock == 1;
    }
    for (size_t s = 0; s < scaling->step_count; s++) {
        points[s] =
            (struct scaling_point){exp(mean_of(log_rates[s])), exp(mean_of(log_speedups[s])),
                                   log_rates[s].count, log_speedups[s].count};
    }
    free(log_speedups);
    free(log_rates);
    return curve;
}

/* One that failed, or finished fewer traces, does not come first by having done less. */
static int fastest_first(const void *left, const void *right, void *last_step) {
    const struct scaling_curve *const pair[] = {left, right};
    double keys[2][3];
    for (size_t i = 0; i < 2; i++) {
        const struct scaling_point *const point = &pair[i]->points[*(const size_t *)last_step];
        keys[i][0] = pair[i]->failed == 0;
        keys[i][1] = (double)point->rate_traces;
        keys[i][2] = fmax(point->ops_per_second, 0);
    }
    for (size_t k = 0; k < COUNT_OF(keys[0]); k++) {
        if (keys[0][k] != keys[1][k]) {
            return keys[0][k] > keys[1][k] ? -1 : 1;
        }
    }
    return strcmp(pair[0]->allocator, pair[1]->allocator);
}

void scaling_make(const struct scaling_rows *rows, struct scaling *scaling) {
    *scaling = (struct scaling){.grid = GRID_OF(rows)};
    if (rows->count == 0) {
        return;
    }
    find_steps(rows, scaling);
    const struct scaling_row *const end = rows->rows + rows->count;
    scaling->curves = memory_new(scaling->grid.allocators.count, sizeof *scaling->curves);
    for (const struct scaling_row *row = rows->rows; row != end;) {
        scaling->curves[scaling->count] = curve_of(scaling, row, end);
        row += scaling->curves[scaling->count++].row_count;
    }
    size_t last_step = scaling->step_count - 1;
    qsort_r(scaling->curves, scaling->count, sizeof *scaling->curves, fastest_first, &last_step);
}

void scaling_free(struct scaling *scaling) {
    for (size_t i = 0; i < scaling->count; i++) {
        free(scaling->curves[i].points);
    }
    free(scaling->curves);
    free(scaling->steps);
    grid_free(&scaling->grid);
    *scaling = (struct scaling){0};
}
