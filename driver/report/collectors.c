#include "report/collectors.h"

#include "report/figures.h"

#include <stdlib.h>

static void add_collector(struct table *table, const struct gc_row *row) {
    const char *const times = row->memory_basis == BASIS_RSS ? "x*" : "x";
    const double smallest = row->smallest_heap_bytes / row->peak_live_bytes;
    const double pause = row->pause_max_ns > 0 ? row->pause_max_ns : NAN;
    const double garbage = row->kept_bytes_at_end - row->live_bytes_at_end;
    table_add(table, STYLE_PLAIN, "%s", row->allocator);
    table_add(table, gc_row_is_failure(row) ? STYLE_BAD : STYLE_PLAIN, "%s",
              status_name(row->status));
    table_add_figure(table, isfinite(smallest) ? smallest : NAN,
                     text_format("%.2f%s", smallest, times));
    table_add_figure(table, row->heap_multiple, text_format("%.2f%s", row->heap_multiple, times));
    table_add_figure(table, row->seconds, figure_latency(1e9 * row->seconds));
    table_add_number(table, row->is_malloc ? NAN : row->collections, 0, "");
    table_add_figure(table, pause, figure_latency(pause));
    table_add_figure(table, garbage, figure_bytes(garbage));
}

static char *describe_graph(const struct gc_row *row) {
    char *const live = figure_bytes(row->peak_live_bytes);
    char *text = text_format("%.0f object%s, at most %s live", row->objects,
                             row->objects == 1 ? "" : "s", live);
    if (!isnan(row->replay_seconds)) {
        char *const time = figure_latency(1e9 * row->replay_seconds);
        text_append(&text, "; the replay itself takes %s of each time", time);
        free(time);
    }
    free(live);
    return text;
}

char *gc_describe_failure(const struct gc_row *row) {
    char *text = text_format("%s on %s", row->allocator, row->trace);
    if (!isnan(row->line)) {
        text_append(&text, ":%.0f", row->line);
    }
    if (!isnan(row->heap_bytes)) {
        text_append(&text, ", in a heap of %.0f bytes", row->heap_bytes);
    }
    text_append(&text, ": %s: %s", status_name(row->status), row->detail);
    return text;
}

struct table table_of_collectors(const struct gc_table *all, size_t trace, bool is_verbose) {
    struct table table = table_start(
        "nlrrrrrr", (const char *const[]){"allocator", "status", "smallest heap", "in a heap of",
                                          "time", "collections", "longest pause", "garbage left"});
    table.title = text_copy(all->grid.traces.items[trace]);
    for (size_t a = 0; a < all->grid.allocators.count; a++) {
        const struct gc_row *const typical = gc_table_typical(all, a, trace);
        for (const struct gc_row *row = gc_table_next(all, a, trace, NULL); row != NULL;
             row = gc_table_next(all, a, trace, row)) {
            if (is_verbose || row == typical) {
                add_collector(&table, row);
            }
            if (gc_row_is_failure(row)) {
                text_list_take(&table.notes, gc_describe_failure(row));
            }
            if (table.caption == NULL || !isnan(row->replay_seconds)) {
                free(table.caption);
                table.caption = describe_graph(row);
            }
        }
    }
    return table;
}
