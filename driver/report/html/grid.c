#include "report/html/sections.h"

#include "report/figures.h"
#include "support/memory.h"

#include <stdlib.h>

/* The same colours as in plots/map.gp. */
static const uint32_t palette[] = {0xfdf9dc, 0xd5ecc0, 0x86cbc0, 0x2f86bd, 0x16357c};
static const double dark_from = 0.72;

/* Throughput is shaded by its logarithm, between these. */
struct scale {
    enum map_figure figure;
    double low;
    double high;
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

static void put_cell(struct html *html, const struct scale *scale, size_t rank, size_t trace) {
    const struct result *const row = ranking_row(&html->report->ranking, rank, trace);
    if (row == NULL) {
        html_put(html, "<td data-value>");
        return;
    }
    const bool is_utilization = scale->figure == MAP_UTILIZATION;
    const double value = is_utilization ? row->utilization : row->ops_per_second;
    const double shade =
        is_utilization ? value : log(value / scale->low) / log(scale->high / scale->low);
    char *text = NULL;
    if (row->status == STATUS_OK && isfinite(shade)) {
        html_put(html, "<td data-value=%.6g style=background:#%06x%s>", value, colour_at(shade),
                 shade >= dark_from ? " class=dark" : "");
        text = is_utilization ? figure_share(value, row->memory_basis) : figure_throughput(value);
    } else {
        html_put(html, "<td data-value class=%s>",
                 status_is_failure(row->status) ? "failure" : "absent");
        text = text_copy(row->status == STATUS_OK ? "n/a" : status_name(row->status));
    }
    html_put(html, "<a href=#pair-%zu-%zu>", rank, trace);
    html_wrap(html, "", text, "</a>");
    free(text);
}

static void put_grid(struct html *html, const struct scale *scale, const char *id) {
    const struct ranking *const ranking = &html->report->ranking;
    html_put(html,
             "<div class=scroll><table id=%s class=\"sortable grid\"><thead><tr>"
             "<th class=text><button>Allocator</button>",
             id);
    for (size_t trace = 0; trace < ranking->grid.traces.count; trace++) {
        html_wrap(html, "<th class=trace><button>", ranking->grid.traces.items[trace], "</button>");
    }
    html_put(html, "</thead><tbody>");
    for (size_t rank = 0; rank < ranking->count; rank++) {
        html_put(html, "\n<tr>");
        html_wrap(html, "<th scope=row class=name><span>", ranking->standings[rank].allocator,
                  "</span>");
        for (size_t trace = 0; trace < ranking->grid.traces.count; trace++) {
            put_cell(html, scale, rank, trace);
        }
    }
    html_put(html, "</tbody></table></div>\n");
}

void html_put_grids(struct html *html) {
    const struct results *const results = html->report->results;
    html_put(html, "<p>Darker is better. Choose a cell to see that heap over time.</p>"
                   "<h3>Utilization: peak payload over peak heap</h3>\n");
    put_grid(html, &(struct scale){.figure = MAP_UTILIZATION}, "utilization-table");
    html_rss_note(html);
    if (map_has_throughput(results)) {
        struct scale scale = {.figure = MAP_THROUGHPUT};
        map_throughput_range(results, &scale.low, &scale.high);
        html_put(html, "<h3>Throughput: requests per second, shaded on a log scale</h3>\n");
        put_grid(html, &scale, "throughput-table");
    }
}
