/* apps.csv: what one allocator did under one real program. docs/programs.md defines each column. */
#ifndef HEAPMARK_RESULTS_APPS_H
#define HEAPMARK_RESULTS_APPS_H

#include "results/result.h"
#include "support/error.h"

#define APPS_FILE "apps.csv"
#define APPS_TIMELINE_FILE "apps-timeline.csv"
#define APPS_BASELINE "glibc"

/* The program's largest process, at one moment of the median untimed run. */
struct app_sample {
    double seconds;
    uint64_t resident_bytes;
};

struct app_row {
    char *allocator;
    char *program;
    enum status status;
    char *detail;
    double mean_seconds;
    double stddev_seconds;
    double ratio_to_glibc;
    uint64_t peak_rss_bytes;
    uint64_t runs;
    double fastest_seconds;        /* NAN in a file without that column */
    uint64_t end_rss_bytes;        /* the median of the untimed runs */
    uint64_t end_rss_spread_bytes; /* their most less their least */

    /* These go in apps-timeline.csv, in the order of time. */
    struct app_sample *samples;
    size_t sample_count;
};

/* Owns its rows. A zeroed table is empty. */
struct app_rows {
    struct app_row *rows;
    size_t count;
};

/* Adds a row with no figures. The pointer holds until the next row is added. */
struct app_row *app_rows_add(struct app_rows *rows, const char *allocator, const char *program,
                             enum status status, const char *detail);

void app_row_add_sample(struct app_row *row, struct app_sample sample);

bool app_rows_write(const struct app_rows *rows, const char *path, struct error *error);

/* A failure leaves the table empty. */
bool app_rows_read(const char *path, struct app_rows *rows, struct error *error);

bool app_rows_write_timeline(const struct app_rows *rows, const char *path, struct error *error);

/* Gives its samples to the rows, which have none yet. */
bool app_rows_read_timeline(const char *path, struct app_rows *rows, struct error *error);

void app_rows_free(struct app_rows *rows);

#endif
