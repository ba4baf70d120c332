#include "results/gc_rows.h"

#include "results/sheet.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>

const double mmu_window_seconds[MMU_WINDOW_COUNT] = {3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2};

#define FIGURE(name, decimals, needs_replay)                                                       \
    { #name, offsetof(struct gc_row, name), decimals, needs_replay }
#define MMU(name, index)                                                                           \
    { name, offsetof(struct gc_row, mmu[index]), 4, true }

/* The columns, in order. One with an offset of 0 is text. */
static const struct column {
    const char *name;
    size_t offset;
    int decimals;
    bool needs_replay; /* one that went well */
} columns[] = {
    {.name = "allocator"},
    {.name = "trace"},
    FIGURE(heap_multiple, 3, false),
    FIGURE(heap_bytes, 0, false),
    {.name = "status"},
    FIGURE(line, 0, false),
    {.name = "detail"},
    FIGURE(seconds, 9, true),
    FIGURE(collections, 0, true),
    FIGURE(pause_max_ns, 0, true),
    FIGURE(peak_live_bytes, 0, false),
    FIGURE(live_bytes_at_end, 0, false),
    FIGURE(kept_bytes_at_end, 0, true),
    FIGURE(smallest_heap_bytes, 0, false),
    {.name = "kind"},
    {.name = "memory_basis"},
    {.name = "fault"},
    FIGURE(objects, 0, false),
    FIGURE(replay_seconds, 9, false),
    FIGURE(full_collections, 0, true),
    FIGURE(pauses, 0, true),
    FIGURE(pause_seconds, 9, true),
    FIGURE(moves, 0, true),
    MMU("mmu_30us", 0),
    MMU("mmu_100us", 1),
    MMU("mmu_300us", 2),
    MMU("mmu_1ms", 3),
    MMU("mmu_3ms", 4),
    MMU("mmu_10ms", 5),
    MMU("mmu_30ms", 6),
};

static double *figure_of(const struct gc_row *row, const struct column *column) {
    return (double *)((uintptr_t)row + column->offset);
}

static void clear_figures(struct gc_row *row, bool only_of_replay) {
    for (const struct column *column = columns; column != columns + COUNT_OF(columns); column++) {
        if (column->offset != 0 && (column->needs_replay || !only_of_replay)) {
            *figure_of(row, column) = NAN;
        }
    }
}

struct gc_row *gc_rows_add(struct gc_rows *rows, const char *allocator, const char *trace) {
    rows->rows = memory_extend(rows->rows, rows->count, sizeof *rows->rows);
    struct gc_row *const row = &rows->rows[rows->count++];
    *row = (struct gc_row){text_printable(allocator), text_printable(trace), STATUS_OK,
                           .detail = text_copy("")};
    clear_figures(row, false);
    return row;
}

void gc_rows_take(struct gc_rows *rows, struct gc_rows *more) {
    for (size_t i = 0; i < more->count; i++) {
        rows->rows = memory_extend(rows->rows, rows->count, sizeof *rows->rows);
        rows->rows[rows->count++] = more->rows[i];
    }
    free(more->rows);
    *more = (struct gc_rows){0};
}

void gc_row_reject(struct gc_row *row, enum status status, enum fault_kind fault, char *detail) {
    free(row->detail);
    row->status = status;
    row->fault = fault;
    row->detail = detail;
    clear_figures(row, true);
}

bool gc_row_is_failure(const struct gc_row *row) {
    return status_is_failure(row->status) &&
           (row->status != STATUS_OUT_OF_MEMORY || row->is_malloc);
}

bool gc_rows_write(const struct gc_rows *rows, const char *path, struct error *error) {
    struct sheet_writer writer;
    if (!sheet_create(&writer, path, error)) {
        return false;
    }
    for (size_t c = 0; c < COUNT_OF(columns); c++) {
        sheet_put_text(&writer, columns[c].name);
    }
    sheet_end_row(&writer);
    for (size_t i = 0; i < rows->count; i++) {
        const struct gc_row *const row = &rows->rows[i];
        const char *const texts[] = {row->allocator,
                                     row->trace,
                                     status_name(row->status),
                                     row->detail,
                                     row->is_malloc ? "malloc" : "collector",
                                     memory_basis_name(row->memory_basis),
                                     fault_name(row->fault)};
        for (size_t c = 0, t = 0; c < COUNT_OF(columns); c++) {
            if (columns[c].offset == 0) {
                sheet_put_text(&writer, texts[t++]);
            } else {
                sheet_put_number(&writer, *figure_of(row, &columns[c]), columns[c].decimals);
            }
        }
        sheet_end_row(&writer);
    }
    return sheet_commit(&writer, error);
}

/* A count is read as one, so that a point between thousands is not taken for a decimal point. */
static bool read_figure(const struct sheet *sheet, const char *cell, const struct column *column,
                        double *figure) {
    uint64_t count = 0;
    if (column->decimals > 0) {
        return sheet_to_number(sheet, cell, figure) && *figure >= 0;
    }
    const bool ok = sheet_to_count(cell, &count);
    *figure = (double)count;
    return ok;
}

/* The name of a column whose cell is wrong, or NULL. */
static const char *read_row(const struct sheet *sheet, const struct sheet_row *cells,
                            struct gc_rows *rows) {
    struct gc_row *const row =
        gc_rows_add(rows, sheet_cell(sheet, cells, "allocator"), sheet_cell(sheet, cells, "trace"));
    gc_row_reject(row, status_named(sheet_cell(sheet, cells, "status")),
                  fault_kind_named(sheet_cell(sheet, cells, "fault")),
                  text_printable(sheet_cell(sheet, cells, "detail")));
    row->is_malloc = text_equal(sheet_cell(sheet, cells, "kind"), "malloc");
    const enum memory_basis basis = memory_basis_named(sheet_cell(sheet, cells, "memory_basis"));
    row->memory_basis = basis < BASIS_COUNT ? basis : BASIS_HEAP;
    for (const struct column *column = columns; column != columns + COUNT_OF(columns); column++) {
        const char *const cell = sheet_cell(sheet, cells, column->name);
        if (column->offset != 0 && *cell != '\0' &&
            !read_figure(sheet, cell, column, figure_of(row, column))) {
            return column->name;
        }
    }
    return row->status == STATUS_COUNT ? "status" : NULL;
}

bool gc_rows_read(const char *path, struct gc_rows *rows, struct error *error) {
    *rows = (struct gc_rows){0};
    struct sheet sheet;
    if (!sheet_read(path, "heap_multiple", &sheet, error)) {
        return false;
    }
    bool ok = sheet.count > 1 || FAIL(error, "%s: this file has no rows", path);
    for (size_t i = 1; ok && i < sheet.count; i++) {
        const char *const wrong = read_row(&sheet, &sheet.rows[i], rows);
        ok = wrong == NULL ||
             FAIL(error,
                  "%s:%" PRIu64 ": the %s cannot be read; correct it, or run heapmark gc again",
                  path, sheet.rows[i].line, wrong);
    }
    sheet_free(&sheet);
    if (!ok) {
        gc_rows_free(rows);
    }
    return ok;
}

void gc_rows_free(struct gc_rows *rows) {
    for (size_t i = 0; i < rows->count; i++) {
        free(rows->rows[i].allocator);
        free(rows->rows[i].trace);
        free(rows->rows[i].detail);
    }
    free(rows->rows);
    *rows = (struct gc_rows){0};
}
