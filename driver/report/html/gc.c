#include "report/html/gc.h"

#include "report/gc_figures.h"
#include "report/plots/gc.h"
#include "report/plots/plots.h"

#include <stdlib.h>

bool html_has_gc(const struct html *html) {
    return html->report->gc != NULL && html->report->gc->rows.count > 0;
}

static void put_table(struct html *html, const struct gc_table *table, size_t trace) {
    struct text_list headings = {0};
    text_list_add_words(&headings, "<allocator <status");
    for (enum gc_figure figure = 0; figure < GC_FIGURE_COUNT; figure++) {
        text_list_add(&headings, gc_figure_headings[figure]);
    }
    char *const id = text_format("gc-table-%zu", trace + 1);
    html_open_table(html, id, (const char *const *)headings.items);
    for (size_t a = 0; a < table->allocators.count; a++) {
        const struct gc_row *const row = gc_table_typical(table, a, trace);
        if (row != NULL) {
            html_put(html, "<tr>");
            html_name_cell(html, row->allocator);
            html_wrap(html, "<td class=text>", status_name(row->status), "");
            for (enum gc_figure figure = 0; figure < GC_FIGURE_COUNT; figure++) {
                html_figure_cell(html, gc_figure_value(row, figure), gc_figure_text(row, figure));
            }
            html_put(html, "\n");
        }
    }
    html_close_table(html);
    free(id);
    text_list_free(&headings);
}

static void put_pictures(struct html *html, const struct gc_table *table, size_t trace) {
    static const char *const descriptions[GC_PLOT_COUNT] = {
        "Time against heap size", "Longest pause against heap size", "Minimum mutator utilization"};
    const struct heap_maps *const maps = &html->report->gc->maps;
    html_put(html, "<div class=\"beside halves\">\n");
    for (enum gc_plot plot = 0; plot < GC_PLOT_COUNT; plot++) {
        if (gc_plot_is_drawn(table, plot, trace)) {
            char *const name = gc_plot_name(plot, trace, "svg");
            html_picture(html, name, descriptions[plot]);
            free(name);
        }
    }
    for (size_t i = 0; i < maps->count; i++) {
        if (text_equal(maps->maps[i]->trace, table->traces.items[trace])) {
            char *const name = plots_heap_map_name(i, "svg");
            char *const path = path_join(GC_FOLDER, name);
            html_picture(html, path, "A heap map of the reachable objects");
            free(path);
            free(name);
        }
    }
    html_put(html, "</div>\n");
}

static void put_graph(struct html *html, const struct gc_table *table, size_t trace) {
    const struct gc_row *first = NULL;
    for (size_t a = 0; first == NULL; a++) {
        first = gc_table_next(table, a, trace, NULL);
    }
    char *const description = gc_describe_graph(first);
    html_wrap(html, "<h3>", first->trace, "</h3>");
    html_wrap(html, "<p>", description, ".</p>\n");
    free(description);
    put_table(html, table, trace);
    for (size_t a = 0; a < table->allocators.count; a++) {
        const struct gc_row *const row = gc_table_typical(table, a, trace);
        if (row != NULL && gc_row_is_failure(row)) {
            char *const text = gc_describe_failure(row);
            html_wrap(html, "<p class=notice>", text, "</p>\n");
            free(text);
        }
    }
    if (html->report->has_pictures) {
        put_pictures(html, table, trace);
    }
}

void html_put_gc(struct html *html) {
    struct gc_table table;
    gc_table_make(&html->report->gc->rows, &table);
    html_put(html,
             "<p>Collectors on graphs of objects, from <code>heapmark gc</code>. A malloc does the "
             "same work, and frees each object as it becomes unreachable. Heaps are multiples of "
             "the most that is live; an asterisk marks one from resident memory. The tables and "
             "minimum mutator utilization are for a heap of three times, or the next that is "
             "enough. That utilization is the least share of any window of time that pauses leave "
             "to the program.</p>\n");
    for (size_t t = 0; t < table.traces.count; t++) {
        put_graph(html, &table, t);
    }
    html_facts(html, &html->report->gc->facts);
    gc_table_free(&table);
}
