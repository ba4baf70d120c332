/*
 * Rows to and from a CSV file, by a list of their fields. Columns are found by name, in any order,
 * and unknown ones are ignored. An unknown figure is an empty cell.
 */
#ifndef HEAPMARK_RESULTS_SCHEMA_H
#define HEAPMARK_RESULTS_SCHEMA_H

#include "support/error.h"

#include <stddef.h>
#include <stdint.h>

enum field_type {
    FIELD_TEXT,     /* char *, never NULL */
    FIELD_NAME,     /* the same, but it must be UTF-8, or it would not match its other files */
    FIELD_COUNT,    /* uint64_t */
    FIELD_NUMBER,   /* double, 0 or more; whole if it has no decimals */
    FIELD_FRACTION, /* double, 0 to 1 */
    FIELD_RATE,     /* double, above 0 */
    FIELD_STATUS,
    FIELD_BASIS,
    FIELD_FAULT,
    FIELD_FAULT_SET, /* uint64_t, of fault_bit; never a key */
    FIELD_TRIGGER,
    FIELD_IS_MALLOC
};

enum field_trait {
    IS_REQUIRED = 1U << 0U, /* a file must have the column; so a new one never is */
    IS_KEY = 1U << 1U,      /* no two rows are alike in all of these */
    IS_FILLED = 1U << 2U,   /* its cell is empty only after a status that is not ok */
    IS_KEPT = 1U << 3U,     /* a figure that holds even if the replay fails */
    IS_DERIVED = 1U << 4U   /* written, but never read */
};

struct field {
    const char *name;
    size_t offset;
    enum field_type type;
    int decimals;
    uint32_t traits;
};

/* A row starts with the names of its allocator and its trace, and so do the fields. */
struct schema {
    const struct field *fields;
    size_t field_count;
    size_t row_size;
    const char *header_name; /* a column by which the header is known */
    const char *command;     /* that writes the file; NULL if a file may have no rows */
    bool (*finish_row)(void *row, struct error *error); /* after it is read; may be NULL */
};

/* Makes room for a row at the end of `rows`, with those names and no figures. Returns the array. */
void *schema_extend(const struct schema *schema, void *rows, size_t count, const char *allocator,
                    const char *trace);

/* Makes each figure unknown, but for those that are kept. */
void schema_clear(const struct schema *schema, void *row);

/* Orders rows by their keys. It fits qsort_r. */
int schema_compare(const void *left, const void *right, void *schema);

bool schema_write(const struct schema *schema, const void *rows, size_t count, const char *path,
                  struct error *error);

/* Returns the rows; or NULL, with a *count of 0 and an error that names the line and the column. */
void *schema_read(const struct schema *schema, const char *path, size_t *count,
                  struct error *error);

/* Frees the rows and their text. */
void schema_free(const struct schema *schema, void *rows, size_t count);

#endif
