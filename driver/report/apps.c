#include "report/apps.h"

#include "report/columns.h"
#include "report/rankings.h"

#include <stdlib.h>

static void add_heading(struct table *table, const char *heading) {
    table_add_columns(table, &(struct column){.heading = heading, .kind = COLUMN_FIGURE}, 1);
}

/* A file of an earlier release has no such figures, and gets no such column. */
static void add_spare_heading(struct table *table, const char *heading) {
    table_add_columns(table, &(struct column){heading, COLUMN_FIGURE, .is_spare = true}, 1);
}

static void add_app(struct table *table, const struct program_ranking *ranking,
                    const struct app_row *row) {
    if (row->status == STATUS_OK) {
        table_add_scaled(table, app_seconds(ranking, row), 1000, 1, " ms");
    } else {
        table_add(table, style_of_status(row->status), "%s", status_name(row->status));
    }
    if (ranking->grid.traces.count == 1) {
        table_add_scaled(table, row->mean_seconds, 1000, 1, " ms");
        table_add_scaled(table, row->stddev_seconds, 1000, 1, " ms");
        add_bytes(table, row->peak_rss_bytes);
        add_bytes(table, row->end_rss_bytes);
    }
}

static bool say_the_same(const struct app_row *one, const struct app_row *other) {
    return one->status == other->status && text_equal(one->detail, other->detail);
}

/* One note for each thing that is said of the program, with all the allocators that it holds for.
 */
static void note_details(struct table *table, const struct program_ranking *ranking,
                         const char *program) {
    struct text_list told = {0};
    for (size_t i = 0; i < ranking->count; i++) {
        const struct app_row *const row =
            app_row_of(ranking, ranking->standings[i].allocator, program);
        if (text_list_has(&told, row->allocator) ||
            !(status_is_failure(row->status) ||
              (row->status == STATUS_OK && *row->detail != '\0'))) {
            continue;
        }
        char *names = NULL;
        for (size_t k = i; k < ranking->count; k++) {
            const char *const allocator = ranking->standings[k].allocator;
            if (say_the_same(row, app_row_of(ranking, allocator, program))) {
                text_append(&names, "%s%s", k > i ? ", " : "", allocator);
                text_list_add(&told, allocator);
            }
        }
        text_list_add_format(&table->notes, "%s on %s: %s: %s", program, names,
                             status_name(row->status), row->detail);
        free(names);
    }
    text_list_free(&told);
}

static bool is_partial(const struct program_ranking *ranking,
                       const struct program_standing *standing) {
    const uint64_t covered = standing->covered.end_memory;
    return covered > 0 && covered < ranking->programs.count;
}

struct table table_of_apps(const struct program_ranking *ranking) {
    const struct text_list *const programs = &ranking->grid.traces;
    struct table table = table_start("n", (const char *const[]){"allocator"});
    for (size_t p = 0; p < programs->count; p++) {
        add_heading(&table, programs->items[p]);
    }
    if (programs->count == 1) {
        add_heading(&table, "mean");
        add_heading(&table, "deviation");
        add_heading(&table, "peak rss");
        add_spare_heading(&table, "end rss");
    }
    add_heading(&table, "time/glibc");
    add_heading(&table, "rss/glibc");
    add_spare_heading(&table, "end/glibc");
    text_list_add_format(&table.notes, "Ranked by the time of %s.", app_time_name(ranking));
    bool has_partial = false;
    for (size_t i = 0; i < ranking->count; i++) {
        const struct program_standing *const standing = &ranking->standings[i];
        table_add(&table, STYLE_PLAIN, "%s", standing->allocator);
        for (size_t p = 0; p < programs->count; p++) {
            add_app(&table, ranking, app_row_of(ranking, standing->allocator, programs->items[p]));
        }
        table_add_number(&table, standing->overall.time, 2, "");
        table_add_number(&table, standing->overall.memory, 2, "");
        table_add_figure(&table, standing->overall.end_memory,
                         text_format("%s%.2f", is_partial(ranking, standing) ? "~" : "",
                                     standing->overall.end_memory));
        has_partial |= is_partial(ranking, standing);
    }
    if (has_partial) {
        text_list_add(&table.notes, "~ Over only those programs whose memory at the end is known.");
    }
    for (size_t p = 0; p < programs->count; p++) {
        note_details(&table, ranking, programs->items[p]);
    }
    return table;
}
