#include "results/apps.h"

#include "results/grid.h"
#include "results/schema.h"
#include "support/memory.h"
#include "support/text.h"

#include <stdlib.h>

#define FIELD(name, ...)                                                                           \
    { #name, offsetof(struct app_row, name), __VA_ARGS__ }

static const struct field fields[] = {
    FIELD(allocator, FIELD_TEXT, 0, IS_REQUIRED | IS_FILLED | IS_KEY),
    FIELD(program, FIELD_TEXT, 0, IS_REQUIRED | IS_FILLED | IS_KEY),
    FIELD(status, FIELD_STATUS, 0, IS_REQUIRED | IS_FILLED),
    FIELD(detail, FIELD_TEXT, 0, 0),
    FIELD(mean_seconds, FIELD_NUMBER, 6, IS_REQUIRED | IS_FILLED),
    FIELD(stddev_seconds, FIELD_NUMBER, 6, 0),
    FIELD(ratio_to_glibc, FIELD_NUMBER, 4, IS_REQUIRED | IS_FILLED),
    FIELD(peak_rss_bytes, FIELD_COUNT, 0, IS_REQUIRED | IS_FILLED),
    FIELD(runs, FIELD_COUNT, 0, 0),
    FIELD(fastest_seconds, FIELD_NUMBER, 6, 0),
    FIELD(end_rss_bytes, FIELD_COUNT, 0, 0),
    FIELD(end_rss_spread_bytes, FIELD_COUNT, 0, 0),
};

static const struct schema schema = {fields,    COUNT_OF(fields), sizeof(struct app_row),
                                     "program", "apps",           NULL};

struct app_row *app_rows_add(struct app_rows *rows, const char *allocator, const char *program,
                             enum status status, const char *detail) {
    rows->rows = schema_extend(&schema, rows->rows, rows->count, allocator, program);
    struct app_row *const row = &rows->rows[rows->count++];
    row->status = status;
    free(row->detail);
    row->detail = text_printable(detail);
    return row;
}

bool app_rows_write(const struct app_rows *rows, const char *path, struct error *error) {
    return schema_write(&schema, rows->rows, rows->count, path, error);
}

bool app_rows_read(const char *path, struct app_rows *rows, struct error *error) {
    rows->rows = schema_read(&schema, path, &rows->count, error);
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->rows[i].status != STATUS_OK) {
            schema_clear(&schema, &rows->rows[i]);
        }
    }
    return rows->rows != NULL;
}

void app_rows_free(struct app_rows *rows) {
    for (size_t i = 0; i < rows->count; i++) {
        free(rows->rows[i].samples);
    }
    schema_free(&schema, rows->rows, rows->count);
    *rows = (struct app_rows){0};
}

/* ---- Memory over time */

struct moment {
    char *allocator;
    char *program;
    struct app_sample sample;
};

#define MOMENT_KEY (IS_REQUIRED | IS_FILLED | IS_KEY)

static const struct field moment_fields[] = {
    {"allocator", offsetof(struct moment, allocator), FIELD_TEXT, 0, MOMENT_KEY},
    {"program", offsetof(struct moment, program), FIELD_TEXT, 0, MOMENT_KEY},
    {"seconds", offsetof(struct moment, sample.seconds), FIELD_NUMBER, 6, MOMENT_KEY},
    {"resident_bytes", offsetof(struct moment, sample.resident_bytes), FIELD_COUNT, 0,
     IS_REQUIRED | IS_FILLED},
};

static const struct schema moment_schema = {
    moment_fields, COUNT_OF(moment_fields), sizeof(struct moment), "program", NULL, NULL};

void app_row_add_sample(struct app_row *row, struct app_sample sample) {
    row->samples = memory_extend(row->samples, row->sample_count, sizeof *row->samples);
    row->samples[row->sample_count++] = sample;
}

bool app_rows_write_timeline(const struct app_rows *rows, const char *path, struct error *error) {
    struct moment *moments = NULL;
    size_t count = 0;
    for (const struct app_row *row = rows->rows; row != rows->rows + rows->count; row++) {
        for (size_t i = 0; i < row->sample_count; i++) {
            moments = memory_extend(moments, count, sizeof *moments);
            moments[count++] = (struct moment){row->allocator, row->program, row->samples[i]};
        }
    }
    const bool ok = schema_write(&moment_schema, moments, count, path, error);
    free(moments);
    return ok;
}

bool app_rows_read_timeline(const char *path, struct app_rows *rows, struct error *error) {
    size_t count = 0;
    struct moment *const moments = schema_read(&moment_schema, path, &count, error);
    if (moments == NULL) {
        return false;
    }
    qsort_r(moments, count, sizeof *moments, schema_compare, (void *)&moment_schema);
    struct grid grid = GRID_OF(rows);
    for (size_t i = 0; i < count; i++) {
        struct app_row *const row = grid_find(&grid, moments[i].allocator, moments[i].program);
        if (row != NULL && row->status == STATUS_OK) {
            app_row_add_sample(row, moments[i].sample);
        }
    }
    grid_free(&grid);
    schema_free(&moment_schema, moments, count);
    return true;
}
