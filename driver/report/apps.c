#include "report/apps.h"

#include "report/figures.h"
#include "report/rankings.h"

static void add_heading(struct table *table, const char *heading) {
    table_add_columns(table, &(struct column){.heading = heading, .kind = COLUMN_FIGURE}, 1);
}

static void add_app(struct table *table, const struct program_ranking *ranking,
                    const struct app_row *row) {
    if (row->status == STATUS_OK) {
        table_add_scaled(table, app_seconds(ranking, row), 1000, 1, " ms");
    } else {
        table_add(table, style_of_status(row->status), "%s", status_name(row->status));
    }
    if (ranking->grid.traces.count == 1) {
        const double bytes =
            row->peak_rss_bytes == UNKNOWN_COUNT ? NAN : (double)row->peak_rss_bytes;
        table_add_scaled(table, row->mean_seconds, 1000, 1, " ms");
        table_add_scaled(table, row->stddev_seconds, 1000, 1, " ms");
        table_add_figure(table, bytes, figure_bytes(bytes));
    }
    /* On glibc's row, a detail says that the program's output could not be compared. */
    if (status_is_failure(row->status) ||
        (*row->detail != '\0' && text_equal(row->allocator, APPS_BASELINE))) {
        text_list_add_format(&table->notes, "%s on %s: %s: %s", row->program, row->allocator,
                             status_name(row->status), row->detail);
    }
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
    }
    add_heading(&table, "time/glibc");
    add_heading(&table, "rss/glibc");
    text_list_add_format(&table.notes, "Ranked by the time of %s.", app_time_name(ranking));
    for (size_t i = 0; i < ranking->count; i++) {
        const struct program_standing *const standing = &ranking->standings[i];
        table_add(&table, STYLE_PLAIN, "%s", standing->allocator);
        for (size_t p = 0; p < programs->count; p++) {
            add_app(&table, ranking, app_row_of(ranking, standing->allocator, programs->items[p]));
        }
        table_add_number(&table, standing->overall.time, 2, "");
        table_add_number(&table, standing->overall.memory, 2, "");
    }
    return table;
}
