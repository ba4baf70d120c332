#include "cli/present_apps.h"

#include "cli/output.h"
#include "cli/present.h"
#include "report/figures.h"
#include "report/plots/apps.h"
#include "report/plots/gnuplot.h"
#include "report/plots/plots.h"
#include "results/apps_ranking.h"
#include "support/files.h"
#include "support/home.h"

#include <stdlib.h>

static bool draw_plot(const void *subject, struct draft *draft, struct text_list *notes,
                      struct error *error) {
    if (!plots_are_available()) {
        output_note("note: the plot is left out because gnuplot is missing; install the package "
                    "gnuplot-nox");
        return true;
    }
    char *const scripts = home_path("plots");
    struct text_list written = {0};
    const bool ok = apps_plot_draw(subject, scripts, draft->path, &written, error);
    if (ok) {
        text_list_add_format(notes, "Plots in %s: " APPS_PLOT ".svg " APPS_PLOT ".png",
                             draft->folder);
    }
    text_list_free(&written);
    free(scripts);
    return ok;
}

/* With no benchmark in the folder there is no report to join, and the plot stands alone. */
static bool join_report(const struct app_rows *rows, struct draft *draft, struct error *error) {
    struct results results;
    if (!present_read_results(draft->folder, &results) || results.count == 0) {
        return present_figures(draft, APPS_FILE, &(struct pictures){draw_plot, rows}, error);
    }
    const struct pictures report = present_report(&results);
    const bool ok = present_ranking(&results, draft, error) &&
                    present_figures(draft, APPS_FILE, &report, error);
    results_free(&results);
    return ok;
}

bool present_apps_files(const struct app_rows *rows, const char *folder, struct error *error) {
    struct draft draft;
    bool ok = draft_open(&draft, folder, error);
    if (ok) {
        gnuplot_list_files(APPS_PLOT, folder, &draft.dropped);
        char *const path = path_join(draft.path, APPS_FILE);
        ok = app_rows_write(rows, path, error) && join_report(rows, &draft, error);
        free(path);
    }
    draft_close(&draft, ok ? NULL : error);
    return ok;
}

static void add_heading(struct table *table, const char *heading) {
    table_add_columns(table, &(struct column){.heading = heading, .kind = COLUMN_FIGURE}, 1);
}

static void add_headings(struct table *table, const struct app_ranking *ranking) {
    for (size_t i = 0; i < ranking->programs.count; i++) {
        add_heading(table, ranking->programs.items[i]);
    }
    if (ranking->programs.count == 1) {
        add_heading(table, "mean");
        add_heading(table, "deviation");
        add_heading(table, "peak rss");
    }
    add_heading(table, "time/glibc");
    add_heading(table, "rss/glibc");
}

static void add_cells(struct table *table, const struct app_ranking *ranking,
                      const struct app_row *row) {
    if (row->status == STATUS_OK) {
        table_add_number(table, app_seconds(ranking, row) * 1000, 1, " ms");
    } else {
        table_add(table, status_is_failure(row->status) ? STYLE_BAD : STYLE_PLAIN, "%s",
                  status_name(row->status));
    }
    if (ranking->programs.count == 1) {
        table_add_number(table, row->mean_seconds * 1000, 1, " ms");
        table_add_number(table, row->stddev_seconds * 1000, 1, " ms");
        char *const size =
            row->status == STATUS_OK ? figure_bytes((double)row->peak_rss_bytes) : text_copy("-");
        table_add(table, STYLE_PLAIN, "%s", size);
        free(size);
    }
}

static void print_failures(const struct app_rows *rows) {
    const char *gap = "\n";
    for (size_t i = 0; i < rows->count; i++) {
        const struct app_row *const row = &rows->rows[i];
        if (status_is_failure(row->status)) {
            printf("%s%s on %s: %s: %s\n", gap, row->program, row->allocator,
                   status_name(row->status), row->detail);
            gap = "";
        }
    }
}

/* Starting a process and loading an allocator take a few milliseconds, and vary by as much. */
static void warn_of_short_programs(const struct app_rows *rows) {
    const double least_seconds = 0.05;
    for (size_t i = 0; i < rows->count; i++) {
        const struct app_row *const row = &rows->rows[i];
        if (text_equal(row->allocator, APPS_BASELINE) && row->mean_seconds < least_seconds) {
            output_note("warning: %s takes %.1f ms, too short to tell allocators apart; give it "
                        "enough work for %.0f ms or more",
                        row->program, 1e3 * row->mean_seconds, 1e3 * least_seconds);
        }
    }
}

void present_apps_table(const struct app_rows *rows) {
    struct app_ranking ranking;
    app_ranking_make(rows, &ranking);
    struct table table = table_start("n", (const char *const[]){"allocator"});
    add_headings(&table, &ranking);
    for (size_t rank = 0; rank < ranking.count; rank++) {
        const struct app_standing *const standing = &ranking.standings[rank];
        table_add(&table, STYLE_PLAIN, "%s", standing->allocator);
        for (size_t i = 0; i < ranking.programs.count; i++) {
            add_cells(&table, &ranking, app_ranking_row(&ranking, rank, i));
        }
        table_add_number(&table, standing->time_ratio, 2, "");
        table_add_number(&table, standing->memory_ratio, 2, "");
    }
    const struct terminal terminal = output_terminal();
    table_print(&table, &terminal);
    table_free(&table);
    printf("\nRanked by the time of %s.\n", app_time_name(&ranking));
    print_failures(rows);
    warn_of_short_programs(rows);
    app_ranking_free(&ranking);
}

bool present_apps_alone(struct draft *draft, struct error *error) {
    char *const path = path_join(draft->folder, APPS_FILE);
    struct app_rows rows = {0};
    const bool ok =
        app_rows_read(path, &rows, error) &&
        (rows.count > 0 || FAIL(error, "%s: this file has no rows", path)) &&
        present_again(draft, APPS_PLOT ".svg", &(struct pictures){draw_plot, &rows}, error);
    if (ok) {
        present_apps_table(&rows);
    }
    app_rows_free(&rows);
    free(path);
    return ok;
}
