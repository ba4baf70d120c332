#include "results/apps.h"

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
    schema_free(&schema, rows->rows, rows->count);
    *rows = (struct app_rows){0};
}
