#include "report/html/programs.h"

#include <inttypes.h>
#include <stdlib.h>

/* The ratio that fills a bar. */
#define FULL_BAR 2.0

bool html_has_programs(const struct html *html) {
    return html->programs.count > 0;
}

static void put_ratio(struct html *html, double ratio) {
    html_figure_cell(html, ratio, text_format("%.2f", ratio));
    if (!isnan(ratio)) {
        html_put(html, " <span class=\"bar%s\"><i style=\"width:%.0f%%\"></i></span>",
                 ratio > FULL_BAR ? " over" : "", 100 * fmin(ratio / FULL_BAR, 1));
    }
}

static void put_standing(struct html *html, size_t index) {
    const struct program_ranking *const ranking = &html->programs;
    const struct program_standing *const standing = &ranking->standings[index];
    html_put(html, "<tr>");
    html_figure_cell(html, isnan(standing->time_ratio) ? NAN : (double)index + 1,
                     standing->is_tied ? text_copy("=") : text_format("%zu", index + 1));
    html_name_cell(html, standing->allocator);
    put_ratio(html, standing->time_ratio);
    const double margin = program_standing_margin(standing);
    html_figure_cell(html, margin, text_format("%.2f", margin));
    put_ratio(html, standing->memory_ratio);
    html_figure_cell(html, standing->utilization,
                     text_format("%.1f%%", 100 * standing->utilization));
    html_put(html, "<td class=text>");
    if (standing->traces_missed > 0) {
        html_put(html, "<a class=tag href=#failures>missed %" PRIu64 " of %zu</a>",
                 standing->traces_missed, ranking->traces.count);
    }
    html_put(html, "\n");
}

void html_put_programs(struct html *html) {
    const struct program_ranking *const ranking = &html->programs;
    html_put(
        html,
        "<p>Use this ranking to choose an allocator for a real program. Lower is better.</p>\n");
    html_open_table(html, "programs-table",
                    (const char *const[]){"#", "<Allocator", "Time", "+/-", "Memory", "Utilization",
                                          "<Notes", NULL});
    for (size_t i = 0; i < ranking->count; i++) {
        put_standing(html, i);
    }
    html_close_table(html);
    char *const traces = text_list_join(&ranking->traces, ", ");
    html_wrap(html, "<p class=note>Fresh time and peak resident memory, divided by those of ",
              ranking->baseline, ", ");
    html_wrap(html, "as geometric means over ", traces,
              ". = is a tie with the row above. An orange bar is cut short.</p>\n");
    free(traces);
}
