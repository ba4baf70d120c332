#include "report/gc_figures.h"

#include "report/figures.h"

#include <stdlib.h>

const char *const gc_figure_headings[GC_FIGURE_COUNT] = {
    "smallest heap", "in a heap of", "time", "collections", "longest pause", "garbage left"};

double gc_figure_value(const struct gc_row *row, enum gc_figure figure) {
    const double values[GC_FIGURE_COUNT] = {row->smallest_heap_bytes / row->peak_live_bytes,
                                            row->heap_multiple,
                                            row->seconds,
                                            row->is_malloc ? NAN : row->collections,
                                            row->pause_max_ns > 0 ? row->pause_max_ns : NAN,
                                            row->kept_bytes_at_end - row->live_bytes_at_end};
    return isfinite(values[figure]) ? values[figure] : NAN;
}

char *gc_figure_text(const struct gc_row *row, enum gc_figure figure) {
    const double value = gc_figure_value(row, figure);
    if (isnan(value)) {
        return text_copy("-");
    }
    if (figure == GC_SMALLEST_HEAP || figure == GC_HEAP) {
        return text_format("%.2fx%s", value, row->memory_basis == BASIS_RSS ? "*" : "");
    }
    if (figure == GC_TIME || figure == GC_LONGEST_PAUSE) {
        return figure_latency(figure == GC_TIME ? 1e9 * value : value);
    }
    return figure == GC_GARBAGE ? figure_bytes(value) : text_format("%.0f", value);
}

char *gc_describe_graph(const struct gc_row *row) {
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
