#include "report/html/overall.h"

#include "report/figures.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    USUAL_ALIGNMENT = 16
};

/* Frees `figure`. */
static void put_leader(struct html *html, const char *title, const struct standing *standing,
                       char *figure) {
    html_wrap(html, "<div><dt>", title, "<dd>");
    html_wrap(html, "<b class=name>", standing->allocator, "</b> ");
    html_wrap(html, "<span>", figure, "</span></div>\n");
    free(figure);
}

static void put_leaders(struct html *html) {
    const struct ranking *const ranking = html->report->ranking;
    const struct standing *const standings = ranking->standings;
    const struct overview_entry *const entries = html->overview.entries;
    if (ranking->count < 2 || !standings[1].is_contender) {
        return;
    }
    size_t tightest = 0;
    size_t fastest = 0;
    size_t steadiest = 0;
    for (size_t i = 1; i < ranking->count && standings[i].is_contender; i++) {
        tightest = standings[i].utilization > standings[tightest].utilization ? i : tightest;
        fastest = standings[i].ops_per_second > standings[fastest].ops_per_second ? i : fastest;
        if (entries[i].latency_ns[PERCENTILE_MAX] < entries[steadiest].latency_ns[PERCENTILE_MAX]) {
            steadiest = i;
        }
    }
    html_put(html, "<dl class=leaders>");
    if (!isnan(standings[0].score)) {
        put_leader(html, "Best score", &standings[0], text_format("%.1f", standings[0].score));
    }
    if (!isnan(standings[tightest].utilization)) {
        put_leader(html, "Best utilization", &standings[tightest],
                   figure_share(standings[tightest].utilization, standings[tightest].memory_basis));
    }
    if (!isnan(standings[fastest].ops_per_second)) {
        put_leader(html, "Most requests a second", &standings[fastest],
                   figure_throughput(standings[fastest].ops_per_second));
    }
    if (entries[steadiest].latency_traces > 0) {
        put_leader(html, "Lowest maximum latency", &standings[steadiest],
                   figure_latency(entries[steadiest].latency_ns[PERCENTILE_MAX]));
    }
    html_put(html, "</dl>\n");
}

static void put_standing(struct html *html, size_t index) {
    const struct ranking *const ranking = html->report->ranking;
    const struct standing *const standing = &ranking->standings[index];
    html_put(html, "<tr>");
    html_figure_cell(html, standing->is_ranked ? (double)index + 1 : NAN,
                     standing->is_tied ? text_copy("=") : text_format("%zu", index + 1));
    html_name_cell(html, standing->allocator);
    html_figure_cell(html, standing->score, text_format("%.1f", standing->score));
    html_figure_cell(html, standing->utilization,
                     figure_share(standing->utilization, standing->memory_basis));
    html_figure_cell(html, standing->ops_per_second, figure_throughput(standing->ops_per_second));
    if (ranking->instruction_traces > 0) {
        html_figure_cell(html, standing->instructions_per_request,
                         text_format("%.1f", standing->instructions_per_request));
    }
    html_figure_cell(html, (double)standing->traces_ok,
                     text_format("%" PRIu64 "/%zu", standing->traces_ok, ranking->traces.count));
    html_put(html, "<td class=text>");
    if (standing->is_on_front) {
        html_put(html, "<span class=\"tag front\">Pareto front</span> ");
    }
    if (standing->traces_failed > 0) {
        html_put(html, "<a class=\"tag bad\" href=#failures>failed %" PRIu64 "</a> ",
                 standing->traces_failed);
    }
    if (standing->is_ranked && standing->traces_missed > 0) {
        html_put(html, "<span class=tag>missed %" PRIu64 " scored</span> ",
                 standing->traces_missed);
    }
    if (standing->page_fault_share > MOSTLY_PAGE_FAULTS) {
        html_put(html, "<span class=tag>time is mostly page faults</span> ");
    }
    if (standing->alignment < USUAL_ALIGNMENT) {
        html_put(html, "<span class=tag>aligns only to %" PRIu64 "</span>", standing->alignment);
    }
    html_put(html, "\n");
}

static void put_coverage(struct html *html) {
    const struct ranking *const ranking = html->report->ranking;
    html_put(html, "<p class=note>");
    if (ranking->utilization_traces + ranking->throughput_traces == 0) {
        html_put(html, "Nothing is ranked: no trace has figures. ");
    }
    if (ranking->utilization_traces > 0) {
        html_put(html, "Utilization is the mean over %" PRIu64 " trace%s. ",
                 ranking->utilization_traces, text_plural(ranking->utilization_traces));
    }
    if (ranking->throughput_traces > 0) {
        html_put(html,
                 "Throughput is requests over time on %" PRIu64 ". Score = %.0f &times; "
                 "utilization + %.0f &times; throughput / the fastest&rsquo;s. ",
                 ranking->throughput_traces, 100 * RANKING_UTILIZATION_SHARE,
                 100 * (1 - RANKING_UTILIZATION_SHARE));
    }
    html_put(html, "= is a tie with the row above. ");
    if (ranking->ignores_weights) {
        html_put(html, "Unscored traces count here, because there are no others. ");
    }
    if (ranking->left_out.count > 0) {
        char *const names = text_list_join(&ranking->left_out, ", ");
        html_wrap(html, "Left out, because no allocator finished them: ", names, ".");
        free(names);
    }
    html_put(html, "</p>\n");
}

void html_put_ranking(struct html *html) {
    html_put(html, "<p>Use this ranking to compare designs as a malloc lab scores them, on a warm "
                   "heap.</p>\n");
    put_leaders(html);
    html_put(html, "<div class=beside>");
    html_plot(html, "pareto", "Utilization against throughput, with the Pareto front");
    html_put(html, "<div>");
    struct text_list headings = {0};
    text_list_add_words(&headings, "# <Allocator Score Utilization Requests/s");
    text_list_add_words(
        &headings, html->report->ranking->instruction_traces > 0 ? "Instructions/request" : "");
    text_list_add_words(&headings, "Ok <Notes");
    html_open_table(html, "ranking-table", (const char *const *)headings.items);
    text_list_free(&headings);
    for (size_t i = 0; i < html->report->ranking->count; i++) {
        put_standing(html, i);
    }
    html_close_table(html);
    put_coverage(html);
    html_rss_note(html);
    html_put(html, "</div></div>\n");
}

void html_put_latency(struct html *html) {
    const struct overview *const overview = &html->overview;
    html_put(html,
             "<p>The time of one request. Each figure is the allocator&rsquo;s highest over "
             "%" PRIu64 " trace%s.</p><div class=beside>",
             overview->latency_traces, text_plural(overview->latency_traces));
    html_plot(html, "latency", "Latency percentiles by allocator");
    html_open_table(html, "latency-table",
                    (const char *const[]){"<Allocator", "p50", "p99", "p99.9", "Maximum",
                                          "<Maximum is on", NULL});
    for (size_t i = 0; i < overview->ranking->count; i++) {
        const struct overview_entry *const entry = &overview->entries[i];
        if (entry->latency_traces == 0) {
            continue;
        }
        html_put(html, "<tr>");
        html_name_cell(html, overview->ranking->standings[i].allocator);
        for (size_t p = 0; p < PERCENTILE_COUNT; p++) {
            html_figure_cell(html, entry->latency_ns[p], figure_latency(entry->latency_ns[p]));
        }
        html_wrap(html, "<td class=name>", entry->slowest_trace, "\n");
    }
    html_close_table(html);
    html_put(html, "</div>\n");
}

void html_put_split(struct html *html) {
    const struct overview *const overview = &html->overview;
    html_put(
        html,
        "<p>The heap when it is largest, as the mean over %" PRIu64 " trace%s. Overhead is "
        "tags, padding, the allocator&rsquo;s own tables, and freed bytes that it can never "
        "use again. Telling it from free space needs a walk of the blocks.</p><div class=beside>",
        overview->split_traces, text_plural(overview->split_traces));
    html_plot(html, "split", "Payload, overhead and free space by allocator");
    html_put(html, "<div>");
    html_open_table(html, "split-table",
                    (const char *const[]){"<Allocator", "Payload", "Overhead", "Free", NULL});
    for (size_t i = 0; i < overview->ranking->count; i++) {
        const struct standing *const standing = &overview->ranking->standings[i];
        const struct overview_entry *const entry = &overview->entries[i];
        if (entry->split_traces == 0) {
            continue;
        }
        html_put(html, "<tr>");
        html_name_cell(html, standing->allocator);
        for (size_t p = 0; p < PART_COUNT; p++) {
            html_figure_cell(html, entry->shares[p],
                             figure_share(entry->shares[p], standing->memory_basis));
        }
    }
    html_close_table(html);
    html_rss_note(html);
    html_put(html, "</div></div>\n");
}
