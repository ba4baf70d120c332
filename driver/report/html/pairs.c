#include "report/html/sections.h"

#include "report/figures.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool has_problem(const struct result *row) {
    return row->status != STATUS_OK || *row->detail != '\0';
}

static void put_problem(struct html *html, const struct result *row) {
    html_put(html, "<div class=problem><p><span class=\"tag%s\">%s</span> ",
             status_is_failure(row->status) ? " bad" : "", status_name(row->status));
    html_wrap(html, "<b class=name>", row->allocator, "</b> on ");
    html_wrap(html, "<span class=name>", row->trace, "</span>");
    if (row->line != UNKNOWN_COUNT) {
        html_put(html, ", line %" PRIu64, row->line);
    }
    html_put(html, "</p>");
    if (*row->detail != '\0') {
        html_wrap(html, "<p>", row->detail, "</p>");
    }
    if (*row->shrink_command != '\0') {
        html_wrap(html, "<p class=note>To shrink it:</p><pre>", row->shrink_command, "</pre>");
    }
    html_put(html, "</div>\n");
}

/* Returns how many there are; they are written only if `is_shown`. */
static size_t put_problems(struct html *html, bool are_failures, bool is_shown) {
    const struct results *const results = html->report->results;
    size_t count = 0;
    for (size_t i = 0; i < results->count; i++) {
        const struct result *const row = &results->rows[i];
        if (has_problem(row) && status_is_failure(row->status) == are_failures) {
            count++;
            if (is_shown) {
                put_problem(html, row);
            }
        }
    }
    return count;
}

void html_put_failures(struct html *html) {
    if (put_problems(html, true, true) == 0) {
        html_put(html, "<p>No allocator failed on any trace.</p>\n");
    }
    const size_t remarks = put_problems(html, false, false);
    if (remarks > 0) {
        html_put(html, "<details><summary>%zu pair%s not run, or with a remark</summary>", remarks,
                 text_plural(remarks));
        put_problems(html, false, true);
        html_put(html, "</details>\n");
    }
}

/* Nothing if `value` is NAN. It frees `text`. */
static void put_figure(struct html *html, const char *title, double value, char *text) {
    if (isfinite(value)) {
        html_put(html, "<div><dt>%s", title);
        html_wrap(html, "<dd>", text, "</div>");
    }
    free(text);
}

static void put_figures(struct html *html, const struct result *row) {
    const double heap = row->peak_heap_bytes == UNKNOWN_COUNT ? NAN : (double)row->peak_heap_bytes;
    html_put(html, "<dl class=figures>");
    put_figure(html, "Utilization", row->utilization,
               figure_share(row->utilization, row->memory_basis));
    static const char *const heap_titles[BASIS_COUNT] = {
        [BASIS_HEAP] = "Peak heap", [BASIS_RSS] = "Peak resident (rss)*", [BASIS_ARENA] = "Arena"};
    put_figure(html, heap_titles[row->memory_basis], heap, figure_bytes(heap));
    put_figure(html, "Internal fragmentation", row->internal_fragmentation,
               figure_share(row->internal_fragmentation, BASIS_HEAP));
    put_figure(html, "External fragmentation", row->external_fragmentation,
               figure_share(row->external_fragmentation, BASIS_HEAP));
    put_figure(html, "Requests/s", row->ops_per_second, figure_throughput(row->ops_per_second));
    const double instructions = result_instructions_per_request(row);
    put_figure(html, "Instructions/request", instructions, text_format("%.1f", instructions));
    put_figure(html, "p50", row->latency_p50_ns, figure_latency(row->latency_p50_ns));
    put_figure(html, "p99", row->latency_p99_ns, figure_latency(row->latency_p99_ns));
    put_figure(html, "p99.9", row->latency_p999_ns, figure_latency(row->latency_p999_ns));
    put_figure(html, "Maximum", row->latency_max_ns, figure_latency(row->latency_max_ns));
    html_put(html, "</dl>");
}

/* For each row of the results, the index of its heap map, or SIZE_MAX. The caller frees it. */
static size_t *find_maps(const struct report *report) {
    const struct heap_maps *const maps = &report->side.maps;
    size_t *const indexes = memory_new(report->results->count, sizeof *indexes);
    memset(indexes, 0xFF, report->results->count * sizeof *indexes);
    for (size_t i = 0; i < maps->count; i++) {
        const struct result *const row =
            grid_find(&report->ranking.grid, maps->maps[i]->allocator, maps->maps[i]->trace);
        if (row != NULL) {
            indexes[row - report->results->rows] = i;
        }
    }
    return indexes;
}

/* Adds --NAME VALUE, if run.csv has that fact about the allocator. */
static void add_flag(const struct html *html, const struct result *row, const char *name,
                     char **command) {
    char *const key = text_format("%s %s", name, row->allocator);
    const char *const value = html_fact(html, key);
    if (value != NULL) {
        text_append(command, " --%s", name);
        text_append_word(command, value);
    }
    free(key);
}

/* The results hold only a trace's name; run.csv may hold its path. */
static void put_map_command(struct html *html, const struct result *row) {
    char *const key = text_format("trace %s", row->trace);
    const char *const known = html_fact(html, key);
    char *command = text_format("%s bench -a", html->report->command);
    text_append_word(&command, row->allocator);
    add_flag(html, row, "course", &command);
    add_flag(html, row, "bits", &command);
    text_append(&command, " --budget 0.01 -o heap-map");
    text_append_path(&command, known != NULL ? known : row->trace);
    html_put(html,
             "<p class=note>No heap map was made for this pair. This draws it, as "
             "<code>heap-map/heap-maps/1.png</code>%s:</p>",
             known != NULL ? "" : ", when run in the trace&rsquo;s folder");
    html_wrap(html, "<pre>", command, "</pre>");
    free(command);
    free(key);
}

static void put_pictures(struct html *html, const struct result *row, size_t map) {
    html_put(html, "<div class=pictures>");
    html_picture(html, "The heap over time", TIMELINE_NAME,
                 (size_t)(row - html->report->results->rows) + 1);
    if (map != SIZE_MAX) {
        html_picture(html, "The heap map", HEAP_MAP_NAME, map + 1);
    } else if (row->status == STATUS_OK) {
        put_map_command(html, row);
    }
    html_put(html, "</div>");
}

static void put_pair(struct html *html, const size_t *maps, size_t rank, size_t trace) {
    const struct result *const row = ranking_row(&html->report->ranking, rank, trace);
    if (row == NULL) {
        return;
    }
    const size_t map = maps[row - html->report->results->rows];
    html_put(html, "<template id=pair-%zu-%zu%s>", rank, trace, map != SIZE_MAX ? " data-map" : "");
    if (has_problem(row)) {
        put_problem(html, row);
    }
    put_figures(html, row);
    put_pictures(html, row, map);
    html_put(html, "</template>\n");
}

void html_put_pairs(struct html *html) {
    const struct ranking *const ranking = &html->report->ranking;
    html_put(html, "<div class=choosers><label>Allocator <select id=allocator>");
    for (size_t rank = 0; rank < ranking->count; rank++) {
        html_wrap(html, "<option>", ranking->standings[rank].allocator, "</option>");
    }
    html_put(html, "</select></label><label>Trace <select id=trace>");
    for (size_t trace = 0; trace < ranking->grid.traces.count; trace++) {
        html_wrap(html, "<option>", ranking->grid.traces.items[trace], "</option>");
    }
    html_put(html, "</select></label></div><noscript><p>Choosing needs JavaScript.</p></noscript>"
                   "<div id=chosen aria-live=polite></div>\n");
    size_t *const maps = find_maps(html->report);
    for (size_t rank = 0; rank < ranking->count; rank++) {
        for (size_t trace = 0; trace < ranking->grid.traces.count; trace++) {
            put_pair(html, maps, rank, trace);
        }
    }
    free(maps);
}
