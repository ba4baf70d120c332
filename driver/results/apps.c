#include "results/apps.h"

#include "results/sheet.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>

static char no_text[] = "";

static const struct app_row blank_row = {.allocator = no_text,
                                         .program = no_text,
                                         .status = STATUS_SKIPPED,
                                         .detail = no_text,
                                         .mean_seconds = NAN,
                                         .stddev_seconds = NAN,
                                         .ratio_to_glibc = NAN,
                                         .peak_rss_bytes = UNKNOWN_COUNT,
                                         .runs = UNKNOWN_COUNT,
                                         .fastest_seconds = NAN};

struct app_row *app_rows_add(struct app_rows *rows, const char *allocator, const char *program,
                             enum status status, const char *detail) {
    rows->rows = memory_extend(rows->rows, rows->count, sizeof *rows->rows);
    struct app_row *const row = &rows->rows[rows->count++];
    *row = blank_row;
    row->allocator = text_printable(allocator);
    row->program = text_printable(program);
    row->status = status;
    row->detail = text_printable(detail);
    return row;
}

const struct app_row *app_rows_find(const struct app_rows *rows, const char *allocator,
                                    const char *program) {
    for (size_t i = 0; i < rows->count; i++) {
        const struct app_row *const row = &rows->rows[i];
        if (text_equal(row->allocator, allocator) && text_equal(row->program, program)) {
            return row;
        }
    }
    return &blank_row;
}

bool app_rows_write(const struct app_rows *rows, const char *path, struct error *error) {
    static const char *const header[] = {"allocator",
                                         "program",
                                         "status",
                                         "detail",
                                         "mean_seconds",
                                         "stddev_seconds",
                                         "ratio_to_glibc",
                                         "peak_rss_bytes",
                                         "runs",
                                         "fastest_seconds",
                                         NULL};
    struct sheet_writer writer;
    if (!sheet_create(&writer, path, error)) {
        return false;
    }
    sheet_put_row(&writer, header);
    for (size_t i = 0; i < rows->count; i++) {
        const struct app_row *const row = &rows->rows[i];
        sheet_put_text(&writer, row->allocator);
        sheet_put_text(&writer, row->program);
        sheet_put_text(&writer, status_name(row->status));
        sheet_put_text(&writer, row->detail);
        sheet_put_number(&writer, row->mean_seconds, 6);
        sheet_put_number(&writer, row->stddev_seconds, 6);
        sheet_put_number(&writer, row->ratio_to_glibc, 4);
        sheet_put_count(&writer, row->peak_rss_bytes);
        sheet_put_count(&writer, row->runs);
        sheet_put_number(&writer, row->fastest_seconds, 6);
        sheet_end_row(&writer);
    }
    return sheet_commit(&writer, error);
}

/* Leaves *figure alone unless the cell holds a number that a run could have given. */
static bool read_figure(const struct sheet *sheet, const char *cell, double *figure) {
    double number = 0;
    const bool ok = *cell != '\0' && sheet_to_number(sheet, cell, &number) && number >= 0;
    *figure = ok ? number : *figure;
    return ok;
}

static bool read_row(const struct sheet *sheet, const struct sheet_row *cells,
                     struct app_rows *rows) {
    const enum status status = status_named(sheet_cell(sheet, cells, "status"));
    struct app_row *const row = app_rows_add(rows, sheet_cell(sheet, cells, "allocator"),
                                             sheet_cell(sheet, cells, "program"), status,
                                             sheet_cell(sheet, cells, "detail"));
    if (status != STATUS_OK) {
        return status < STATUS_COUNT;
    }
    read_figure(sheet, sheet_cell(sheet, cells, "stddev_seconds"), &row->stddev_seconds);
    sheet_to_count(sheet_cell(sheet, cells, "runs"), &row->runs);
    const char *const fastest = sheet_cell(sheet, cells, "fastest_seconds");
    return (*fastest == '\0' || read_figure(sheet, fastest, &row->fastest_seconds)) &&
           read_figure(sheet, sheet_cell(sheet, cells, "mean_seconds"), &row->mean_seconds) &&
           read_figure(sheet, sheet_cell(sheet, cells, "ratio_to_glibc"), &row->ratio_to_glibc) &&
           sheet_to_count(sheet_cell(sheet, cells, "peak_rss_bytes"), &row->peak_rss_bytes);
}

bool app_rows_read(const char *path, struct app_rows *rows, struct error *error) {
    *rows = (struct app_rows){0};
    struct sheet sheet;
    if (!sheet_read(path, "program", &sheet, error)) {
        return false;
    }
    bool ok = true;
    for (size_t i = 1; ok && i < sheet.count; i++) {
        ok = read_row(&sheet, &sheet.rows[i], rows) ||
             FAIL(error, "%s:%" PRIu64 ": a status or a figure is wrong; run heapmark apps again",
                  path, sheet.rows[i].line);
    }
    sheet_free(&sheet);
    if (!ok) {
        app_rows_free(rows);
    }
    return ok;
}

void app_rows_free(struct app_rows *rows) {
    for (size_t i = 0; i < rows->count; i++) {
        free(rows->rows[i].allocator);
        free(rows->rows[i].program);
        free(rows->rows[i].detail);
    }
    free(rows->rows);
    *rows = (struct app_rows){0};
}
