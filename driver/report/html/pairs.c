#include "report/html/sections.h"

#include "report/figures.h"
#include "report/problems.h"
#include "report/scaling.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static void put_problem(struct html *html, const struct result *row, const char *allocators) {
    html_put(html, "<div class=problem><p><span class=\"tag%s\">%s</span> ",
             status_is_failure(row->status) ? " bad" : "", status_name(row->status));
    html_wrap(html, "<b class=name>", allocators, "</b> on ");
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

static void put_problems(struct html *html, const struct problems *problems, bool are_failures) {
    for (const struct problem *one = problems->items; one != problems->items + problems->count;
         one++) {
        if (status_is_failure(one->row->status) != are_failures) {
            continue;
        }
        char *const allocators = text_list_join(&one->allocators, ", ");
        put_problem(html, one->row, allocators);
        free(allocators);
        if (one->traces.count > 1) {
            char *const others = text_list_join(
                &(struct text_list){one->traces.items + 1, one->traces.count - 1}, ", ");
            html_wrap(html, "<p class=note>Likewise on ", others, ".</p>\n");
            free(others);
        }
    }
}

void html_put_failures(struct html *html) {
    struct problems problems = problems_of(html->report->results);
    size_t failures = 0;
    size_t remarks = 0;
    for (size_t i = 0; i < problems.count; i++) {
        *(status_is_failure(problems.items[i].row->status) ? &failures : &remarks) +=
            problems.items[i].pairs;
    }
    const struct scaling *const scaling = &html->report->scaling;
    uint64_t on_copies = 0;
    for (size_t i = 0; i < scaling->count; i++) {
        on_copies += scaling->curves[i].failed;
    }
    put_problems(html, &problems, true);
    if (on_copies > 0) {
        html_put(html,
                 "<p><span class=\"tag bad\">failed</span> %" PRIu64 " run%s on copies of a trace: "
                 "see <a href=#scaling>" SCALING_TITLE "</a>.</p>\n",
                 on_copies, text_plural(on_copies));
    } else if (failures == 0) {
        html_put(html, "<p>No allocator failed on any trace.</p>\n");
    }
    if (remarks > 0) {
        html_put(html, "<details><summary>%zu pair%s not run, or with a remark</summary>", remarks,
                 text_plural(remarks));
        put_problems(html, &problems, false);
        html_put(html, "</details>\n");
    }
    problems_free(&problems);
}

/* Nothing if `value` is NAN. It frees `text`. */
static void put_figure(struct html *html, const char *title, double value, char *text) {
    if (isfinite(value)) {
        html_put(html, "<div><dt>%s", title);
        html_wrap(html, "<dd>", text, "</div>");
    }
    free(text);
}

static void put_bytes(struct html *html, const char *title, uint64_t bytes) {
    put_figure(html, title, figure_of(bytes), figure_bytes((double)bytes));
}

static void put_figures(struct html *html, const struct result *row) {
    html_put(html, "<dl class=figures>");
    put_figure(html, "Utilization", row->utilization,
               figure_share(row->utilization, row->memory_basis));
    static const char *const heap_titles[BASIS_COUNT] = {
        [BASIS_HEAP] = "Peak heap", [BASIS_RSS] = "Peak resident (rss)*", [BASIS_ARENA] = "Arena"};
    put_bytes(html, heap_titles[row->memory_basis], row->peak_heap_bytes);
    put_bytes(html, "Fresh resident peak", row->fresh_peak_rss_bytes);
    put_bytes(html, "Resident at the end", row->end_rss_bytes);
    if (result_is_threaded(row)) {
        put_figure(
            html, "Threads", figure_of(row->threads),
            text_format("%" PRIu64 ", %" PRIu64 " at once", row->threads, row->threads_at_once));
    }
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
    if (row_has_problem(row)) {
        put_problem(html, row, row->allocator);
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
