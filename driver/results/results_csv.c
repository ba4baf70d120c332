#include "results/results_csv.h"

#include "results/sheet.h"
#include "support/memory.h"
#include "trace/weight.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum column_type {
    COLUMN_TEXT,
    COLUMN_STATUS,
    COLUMN_BASIS,
    COLUMN_FAULT,
    COLUMN_TRIGGER,
    COLUMN_COUNT,
    COLUMN_FRACTION,
    COLUMN_RATIO, /* 0 or more */
    COLUMN_RATE
};

struct column {
    const char *name;
    size_t offset;
    enum column_type type;
    bool is_required;
};

#define COLUMN(field, type, is_required)                                                           \
    { #field, offsetof(struct result, field), type, is_required }

/* Add new columns at the end, and never as required. */
static const struct column columns[] = {
    COLUMN(allocator, COLUMN_TEXT, true),
    COLUMN(trace, COLUMN_TEXT, true),
    COLUMN(status, COLUMN_STATUS, true),
    COLUMN(line, COLUMN_COUNT, false),
    COLUMN(detail, COLUMN_TEXT, false),
    COLUMN(ops, COLUMN_COUNT, true),
    COLUMN(peak_payload_bytes, COLUMN_COUNT, false),
    COLUMN(peak_heap_bytes, COLUMN_COUNT, false),
    COLUMN(utilization, COLUMN_FRACTION, true),
    COLUMN(memory_basis, COLUMN_BASIS, true),
    COLUMN(ops_per_second, COLUMN_RATE, true),
    COLUMN(ops_per_second_low, COLUMN_RATE, false),
    COLUMN(ops_per_second_high, COLUMN_RATE, false),
    COLUMN(rounds, COLUMN_COUNT, false),
    COLUMN(growth_calls, COLUMN_COUNT, false),
    COLUMN(weight, COLUMN_COUNT, false),
    COLUMN(page_faults, COLUMN_COUNT, false),
    COLUMN(alignment, COLUMN_COUNT, false),
    COLUMN(split_payload_bytes, COLUMN_COUNT, false),
    COLUMN(split_overhead_bytes, COLUMN_COUNT, false),
    COLUMN(split_free_bytes, COLUMN_COUNT, false),
    COLUMN(internal_fragmentation, COLUMN_RATIO, false),
    COLUMN(external_fragmentation, COLUMN_FRACTION, false),
    COLUMN(latency_p50_ns, COLUMN_RATE, false),
    COLUMN(latency_p99_ns, COLUMN_RATE, false),
    COLUMN(latency_p999_ns, COLUMN_RATE, false),
    COLUMN(latency_max_ns, COLUMN_RATE, false),
    COLUMN(shrink_command, COLUMN_TEXT, false),
    COLUMN(fault, COLUMN_FAULT, false),
    COLUMN(culprit_line, COLUMN_COUNT, false),
    COLUMN(trigger, COLUMN_TRIGGER, false),
    COLUMN(instructions, COLUMN_COUNT, false),
    COLUMN(best_ops_per_second, COLUMN_RATE, false),
    COLUMN(fresh_ops_per_second, COLUMN_RATE, false),
    COLUMN(fresh_ops_per_second_low, COLUMN_RATE, false),
    COLUMN(fresh_ops_per_second_high, COLUMN_RATE, false),
    COLUMN(fresh_peak_rss_bytes, COLUMN_COUNT, false),
    COLUMN(page_fault_share, COLUMN_FRACTION, false),
    COLUMN(machine_speed, COLUMN_RATE, false),
    COLUMN(sittings, COLUMN_COUNT, false),
    COLUMN(fresh_rounds, COLUMN_COUNT, false),
    COLUMN(estimated_from_ops, COLUMN_COUNT, false),
    COLUMN(estimated_fresh_ops_per_second, COLUMN_RATE, false),
    COLUMN(estimated_fresh_peak_rss_bytes, COLUMN_COUNT, false),
};

static void write_cell(struct sheet_writer *writer, const struct column *column,
                       const struct result *result) {
    const void *const field = (const uint8_t *)result + column->offset;
    switch (column->type) {
    case COLUMN_TEXT:
        sheet_put_text(writer, *(char *const *)field);
        break;
    case COLUMN_STATUS:
        sheet_put_text(writer, status_name(result->status));
        break;
    case COLUMN_BASIS:
        sheet_put_text(writer, memory_basis_name(result->memory_basis));
        break;
    case COLUMN_FAULT:
        sheet_put_text(writer, fault_name(result->fault));
        break;
    case COLUMN_TRIGGER:
        sheet_put_text(writer, trigger_name(result->trigger));
        break;
    case COLUMN_COUNT:
        sheet_put_count(writer, *(const uint64_t *)field);
        break;
    case COLUMN_FRACTION:
    case COLUMN_RATIO:
        sheet_put_number(writer, *(const double *)field, 9);
        break;
    case COLUMN_RATE:
        sheet_put_number(writer, *(const double *)field, 1);
        break;
    }
}

bool results_write(const struct results *results, const char *path, struct error *error) {
    struct sheet_writer writer;
    if (!sheet_create(&writer, path, error)) {
        return false;
    }
    for (size_t c = 0; c < COUNT_OF(columns); c++) {
        sheet_put_text(&writer, columns[c].name);
    }
    sheet_end_row(&writer);
    for (size_t r = 0; r < results->count; r++) {
        for (size_t c = 0; c < COUNT_OF(columns); c++) {
            write_cell(&writer, &columns[c], &results->rows[r]);
        }
        sheet_end_row(&writer);
    }
    return sheet_commit(&writer, error);
}

/* Returns NULL, or what the cell should have been. */
static const char *parse_cell(const struct sheet *sheet, const struct column *column,
                              const char *cell, struct result *result) {
    void *const field = (uint8_t *)result + column->offset;
    double *const number = field;
    switch (column->type) {
    case COLUMN_TEXT:
        /* In a legacy code page, a name would no longer match its other files. */
        if (!text_is_utf8(cell)) {
            return "in UTF-8; save the file as CSV UTF-8";
        }
        free(*(char **)field);
        *(char **)field = text_printable(cell);
        return NULL;
    case COLUMN_STATUS:
        result->status = status_named(cell);
        return result->status < STATUS_COUNT ? NULL : "a status such as ok or crash";
    case COLUMN_BASIS:
        result->memory_basis = memory_basis_named(cell);
        return result->memory_basis < BASIS_COUNT ? NULL : "heap, rss or arena";
    case COLUMN_FAULT:
        result->fault = fault_kind_named(cell);
        return NULL;
    case COLUMN_TRIGGER:
        result->trigger = trigger_named(cell);
        return NULL;
    case COLUMN_COUNT:
        return *cell == '\0' || sheet_to_count(cell, field) ? NULL
                                                            : "a whole number in plain digits";
    case COLUMN_FRACTION:
        return *cell == '\0' ||
                       (sheet_to_number(sheet, cell, number) && *number >= 0 && *number <= 1)
                   ? NULL
                   : "a plain number from 0 to 1";
    case COLUMN_RATIO:
        return *cell == '\0' || (sheet_to_number(sheet, cell, number) && *number >= 0)
                   ? NULL
                   : "a plain number, 0 or more";
    case COLUMN_RATE:
        return *cell == '\0' || (sheet_to_number(sheet, cell, number) && *number > 0)
                   ? NULL
                   : "a plain number above 0";
    }
    return NULL;
}

static bool check_row(const struct result *result, struct error *error) {
    if (*result->allocator == '\0' || *result->trace == '\0') {
        return FAIL(error, "the allocator or the trace has no name");
    }
    if (result->weight > WEIGHT_THROUGHPUT) {
        return FAIL(error, "the weight must be 0, 1, 2 or 3");
    }
    if (result->status == STATUS_OK && result->ops == UNKNOWN_COUNT) {
        return FAIL(error, "the row is ok but its ops cell is empty");
    }
    return true;
}

static bool parse_row(const struct sheet *sheet, const struct text_list *cells,
                      struct results *results, struct error *error) {
    if (cells->count != sheet->rows[0].cells.count) {
        return FAIL(error, "the row has %zu cells but the header has %zu; is the file cut?",
                    cells->count, sheet->rows[0].cells.count);
    }
    struct result *const result = results_add(results, "", "");
    for (size_t c = 0; c < COUNT_OF(columns); c++) {
        const size_t place = sheet_column(sheet, columns[c].name);
        const char *const expected =
            place == SIZE_MAX ? NULL : parse_cell(sheet, &columns[c], cells->items[place], result);
        if (expected != NULL) {
            return FAIL(error, "%s is '%.80s'; it must be %s", columns[c].name, cells->items[place],
                        expected);
        }
    }
    return check_row(result, error);
}

/* By name, and then by place in the table. */
static int compare_places(const void *left, const void *right, void *rows) {
    const struct result *const a = (const struct result *)rows + *(const size_t *)left;
    const struct result *const b = (const struct result *)rows + *(const size_t *)right;
    const int by_allocator = strcmp(a->allocator, b->allocator);
    const int by_name = by_allocator != 0 ? by_allocator : strcmp(a->trace, b->trace);
    return by_name != 0 ? by_name : (a > b) - (a < b);
}

static bool check_repeats(const char *path, const struct sheet *sheet,
                          const struct results *results, struct error *error) {
    size_t *const places = memory_new(results->count, sizeof *places);
    for (size_t i = 0; i < results->count; i++) {
        places[i] = i;
    }
    qsort_r(places, results->count, sizeof *places, compare_places, results->rows);
    bool ok = true;
    for (size_t i = 1; ok && i < results->count; i++) {
        const struct result *const row = &results->rows[places[i]];
        const struct result *const before = &results->rows[places[i - 1]];
        ok = !text_equal(row->allocator, before->allocator) ||
             !text_equal(row->trace, before->trace) ||
             FAIL(error, "%s:%" PRIu64 ": a second row for %s on %s; remove one", path,
                  sheet->rows[places[i] + 1].line, row->allocator, row->trace);
    }
    free(places);
    return ok;
}

static bool parse_sheet(const char *path, const struct sheet *sheet, struct results *results,
                        struct error *error) {
    for (size_t c = 0; c < COUNT_OF(columns); c++) {
        if (columns[c].is_required && sheet_column(sheet, columns[c].name) == SIZE_MAX) {
            return FAIL(error, "%s:%" PRIu64 ": the header has no column named '%s'", path,
                        sheet->rows[0].line, columns[c].name);
        }
    }
    if (sheet->count == 1) {
        return FAIL(error, "%s: there is a header but no results; run heapmark bench again", path);
    }
    for (size_t r = 1; r < sheet->count; r++) {
        if (!parse_row(sheet, &sheet->rows[r].cells, results, error)) {
            error_prefix(error, "%s:%" PRIu64 ": ", path, sheet->rows[r].line);
            return false;
        }
    }
    return check_repeats(path, sheet, results, error);
}

bool results_read(const char *path, struct results *results, struct error *error) {
    *results = (struct results){0};
    struct sheet sheet;
    if (!sheet_read(path, columns[0].name, &sheet, error)) {
        return false;
    }
    const bool ok = parse_sheet(path, &sheet, results, error);
    sheet_free(&sheet);
    if (!ok) {
        results_free(results);
    }
    return ok;
}
