#include "report/html/apps.h"

#include "report/figures.h"
#include "report/plots/apps.h"
#include "results/apps_ranking.h"

bool html_has_apps(const struct html *html) {
    return html->report->apps != NULL && html->report->apps->count > 0;
}

static void put_row(struct html *html, const struct app_ranking *ranking, size_t rank) {
    const struct app_standing *const standing = &ranking->standings[rank];
    html_put(html, "<tr>");
    html_name_cell(html, standing->allocator);
    html_figure_cell(html, standing->time_ratio, text_format("%.2f", standing->time_ratio));
    html_figure_cell(html, standing->memory_ratio, text_format("%.2f", standing->memory_ratio));
    for (size_t i = 0; i < ranking->programs.count; i++) {
        const struct app_row *const row = app_ranking_row(ranking, rank, i);
        if (row->status == STATUS_OK) {
            const double seconds = app_seconds(ranking, row);
            html_figure_cell(html, seconds, figure_latency(seconds * 1e9));
        } else {
            html_wrap(html, "<td data-value>", status_name(row->status), "");
        }
    }
    html_put(html, "\n");
}

/* Failures, and programs whose output could not be compared. */
static void put_details(struct html *html, const struct app_rows *rows) {
    for (size_t i = 0; i < rows->count; i++) {
        const struct app_row *const row = &rows->rows[i];
        if (status_is_failure(row->status) ||
            (*row->detail != '\0' && text_equal(row->allocator, APPS_BASELINE))) {
            html_wrap(html, "<p class=note><code>", row->program, "</code> on ");
            html_wrap(html, "<code>", row->allocator, "</code>: ");
            html_wrap(html, "", row->detail, "</p>\n");
        }
    }
}

void html_put_apps(struct html *html) {
    struct app_ranking ranking;
    app_ranking_make(html->report->apps, &ranking);
    html_wrap(html,
              "<p>Whole programs, timed by hyperfine in <code>heapmark apps</code>. "
              "Each time is that of ",
              app_time_name(&ranking),
              ". The two ratios are geometric means over the programs.</p>\n");
    html_plot(html, APPS_PLOT, "Time and memory of real programs by allocator");
    struct text_list headings = {0};
    text_list_add_all(&headings,
                      (const char *const[]){"<Allocator", "Time / glibc", "Memory / glibc", NULL});
    for (size_t i = 0; i < ranking.programs.count; i++) {
        /* A leading '<' aligns a heading, so the space protects a name that starts with one. */
        text_list_add_format(&headings, " %s", ranking.programs.items[i]);
    }
    html_open_table(html, "apps-table", (const char *const *)headings.items);
    for (size_t rank = 0; rank < ranking.count; rank++) {
        put_row(html, &ranking, rank);
    }
    html_close_table(html);
    put_details(html, ranking.rows);
    text_list_free(&headings);
    app_ranking_free(&ranking);
}
