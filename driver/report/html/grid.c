#include "report/html/sections.h"

#include "report/figures.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

/* The same colours as in plots/map.gp. */
static const uint32_t palette[] = {0xfdf9dc, 0xd5ecc0, 0x86cbc0, 0x2f86bd, 0x16357c};
static const double dark_from = 0.72;

/* A threaded trace's figure has the lightest shade when it is this many times the best. */
#define WORST_RATIO 16

enum grid_figure {
    GRID_UTILIZATION,
    GRID_THROUGHPUT,
    GRID_PEAK, /* of these three, less is better */
    GRID_END,
    GRID_TIME
};

/* But for utilization, a figure is shaded by its logarithm, from the lightest to the darkest. */
struct scale {
    enum grid_figure figure;
    double lightest;
    double darkest;
};

static uint32_t colour_at(double shade) {
    const size_t last = COUNT_OF(palette) - 1;
    const double place = fmin(fmax(shade, 0), 0.9999) * (double)last;
    const size_t stop = (size_t)place;
    uint32_t colour = 0;
    for (uint32_t shift = 0; shift < 24; shift += 8) {
        const double from = (palette[stop] >> shift) & 0xFFU;
        const double to = (palette[stop + 1] >> shift) & 0xFFU;
        colour |= (uint32_t)round(from + (to - from) * (place - (double)stop)) << shift;
    }
    return colour;
}

static double value_of(const struct result *row, enum grid_figure figure) {
    const double values[] = {[GRID_UTILIZATION] = row->utilization,
                             [GRID_THROUGHPUT] = row->ops_per_second,
                             [GRID_PEAK] = figure_of(row->fresh_peak_rss_bytes),
                             [GRID_END] = figure_of(row->end_rss_bytes),
                             [GRID_TIME] = result_fresh_nanoseconds(row)};
    return row->status == STATUS_OK ? values[figure] : NAN;
}

static char *text_of(const struct result *row, enum grid_figure figure) {
    const double value = value_of(row, figure);
    return figure == GRID_UTILIZATION  ? figure_share(value, row->memory_basis)
           : figure == GRID_THROUGHPUT ? figure_throughput(value)
           : figure == GRID_TIME       ? figure_latency(value)
                                       : figure_bytes(value);
}

static void put_cell(struct html *html, const struct scale *scale, size_t rank, size_t trace) {
    const struct result *const row = ranking_row(&html->report->ranking, rank, trace);
    if (row == NULL) {
        html_put(html, "<td data-value>");
        return;
    }
    const double value = value_of(row, scale->figure);
    const double shade = scale->figure == GRID_UTILIZATION
                             ? value
                             : log(value / scale->lightest) / log(scale->darkest / scale->lightest);
    char *text = NULL;
    if (!isnan(shade)) {
        html_put(html, "<td data-value=%.6g style=background:#%06x%s>", value, colour_at(shade),
                 shade >= dark_from ? " class=dark" : "");
        text = text_of(row, scale->figure);
    } else {
        html_put(html, "<td data-value class=%s>",
                 status_is_failure(row->status) ? "failure" : "absent");
        text = text_copy(row->status == STATUS_OK ? "n/a" : status_name(row->status));
    }
    html_put(html, "<a href=#pair-%zu-%zu>", rank, trace);
    html_wrap(html, "", text, "</a>");
    free(text);
}

/* `scales` has one for each trace, and `is_shown` says which get a column; NULL for all. */
static void put_grid(struct html *html, const struct scale *scales, const bool *is_shown,
                     const char *id) {
    const struct ranking *const ranking = &html->report->ranking;
    html_put(html,
             "<div class=scroll><table id=%s class=\"sortable grid\"><thead><tr>"
             "<th class=text><button>Allocator</button>",
             id);
    for (size_t trace = 0; trace < ranking->grid.traces.count; trace++) {
        if (is_shown == NULL || is_shown[trace]) {
            html_wrap(html, "<th class=trace><button>", ranking->grid.traces.items[trace],
                      "</button>");
        }
    }
    html_put(html, "</thead><tbody>");
    for (size_t rank = 0; rank < ranking->count; rank++) {
        html_put(html, "\n<tr>");
        html_wrap(html, "<th scope=row class=name><span>", ranking->standings[rank].allocator,
                  "</span>");
        for (size_t trace = 0; trace < ranking->grid.traces.count; trace++) {
            if (is_shown == NULL || is_shown[trace]) {
                put_cell(html, &scales[trace], rank, trace);
            }
        }
    }
    html_put(html, "</tbody></table></div>\n");
}

static void put_grid_on_one_scale(struct html *html, struct scale scale, const char *id) {
    const size_t traces = html->report->ranking.grid.traces.count;
    struct scale *const scales = memory_new(traces, sizeof *scales);
    for (size_t trace = 0; trace < traces; trace++) {
        scales[trace] = scale;
    }
    put_grid(html, scales, NULL, id);
    free(scales);
}

void html_put_grids(struct html *html) {
    const struct results *const results = html->report->results;
    html_put(html, "<p>Darker is better. Choose a cell to see that heap over time.</p>"
                   "<h3>Utilization: peak payload over peak heap</h3>\n");
    put_grid_on_one_scale(html, (struct scale){.figure = GRID_UTILIZATION}, "utilization-table");
    html_rss_note(html);
    if (map_has_throughput(results)) {
        struct scale scale = {.figure = GRID_THROUGHPUT};
        map_throughput_range(results, &scale.lightest, &scale.darkest);
        html_put(html, "<h3>Throughput: requests per second, shaded on a log scale</h3>\n");
        put_grid_on_one_scale(html, scale, "throughput-table");
    }
}

/* Each trace has a scale of its own, from its best figure. */
static void put_threaded_grid(struct html *html, enum grid_figure figure, const char *title,
                              const char *id) {
    const struct ranking *const ranking = &html->report->ranking;
    struct scale *const scales = memory_new(ranking->grid.traces.count, sizeof *scales);
    bool *const is_shown = memory_new(ranking->grid.traces.count, sizeof *is_shown);
    for (size_t trace = 0; trace < ranking->grid.traces.count; trace++) {
        double best = NAN;
        for (size_t rank = 0; rank < ranking->count; rank++) {
            const struct result *const row = ranking_row(ranking, rank, trace);
            if (row != NULL && result_is_threaded(row)) {
                best = fmin(best, value_of(row, figure));
            }
        }
        is_shown[trace] = !isnan(best);
        best = fmax(best, figure == GRID_END ? LEAST_END_BYTES : 1);
        scales[trace] = (struct scale){figure, WORST_RATIO * best, best};
    }
    if (memchr(is_shown, true, ranking->grid.traces.count) != NULL) {
        html_put(html, "<div><h3>%s</h3>\n", title);
        put_grid(html, scales, is_shown, id);
        html_put(html, "</div>");
    }
    free(is_shown);
    free(scales);
}

void html_put_threaded_grids(struct html *html) {
    html_put(
        html,
        "<h3>Trace by trace</h3><p>A mean hides a blowup on one trace. The darkest cell is the "
        "best on its trace, and the lightest are %d times that or more.</p><div class=abreast>",
        WORST_RATIO);
    put_threaded_grid(html, GRID_PEAK, "Peak resident memory", "threads-peak-table");
    put_threaded_grid(html, GRID_END, "Resident at the end", "threads-end-table");
    put_threaded_grid(html, GRID_TIME, "Fresh time", "threads-time-table");
    html_put(html, "</div>\n");
}
