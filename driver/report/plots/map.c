#include "report/plots/layouts.h"

#include "report/figures.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    CELL_WIDTH = 56,
    WIDE_CELL_WIDTH = 78, /* holds "out-of-memory" */
    CELL_HEIGHT = 26,
    OVERALL_WIDTH = 62,
    GAP = 10,
    BAND_GAP = 20,
    MAX_BAND_TRACES = 20,
    MAX_LEVEL_WIDTH = 840,
    MIN_PAGE_WIDTH = 600,
    COLOUR_BAR_HEIGHT = 72
};

/* Many traces are split into bands, one below the other, each with every allocator. */
struct map {
    const struct ranking *ranking;
    enum map_figure figure;
    struct page *page;
    struct text_list allocators;
    struct text_list traces;
    size_t band_traces;
    double cell_width;
    double overall_left;
    double header_height;
    bool is_slanted;
    bool has_rss;
};

struct cell {
    struct box box;
    enum status status;
    double value;
    enum memory_basis memory_basis;
};

static bool is_timed(double ops_per_second) {
    return isfinite(ops_per_second) && ops_per_second > 0;
}

bool map_has_throughput(const struct results *results) {
    for (size_t i = 0; i < results->count; i++) {
        if (results->rows[i].status == STATUS_OK && is_timed(results->rows[i].ops_per_second)) {
            return true;
        }
    }
    return false;
}

static double widest(const struct text_list *names) {
    double width = 0;
    for (size_t i = 0; i < names->count; i++) {
        width = fmax(width, page_name_width(names->items[i]));
    }
    return width;
}

static void choose_sizes(struct map *map, const struct results *results) {
    const size_t bands = (map->traces.count + MAX_BAND_TRACES - 1) / MAX_BAND_TRACES;
    map->band_traces = (map->traces.count + bands - 1) / bands;
    map->overall_left = PAGE_MARGIN + widest(&map->allocators) + GAP;
    map->cell_width = CELL_WIDTH;
    for (size_t i = 0; i < results->count; i++) {
        if (strlen(status_name(results->rows[i].status)) > strlen("timeout")) {
            map->cell_width = WIDE_CELL_WIDTH;
        }
    }
    const double name_width = widest(&map->traces);
    const double level_width = fmax(map->cell_width, name_width + 2 * GAP);
    map->is_slanted =
        level_width > map->cell_width && level_width * (double)map->traces.count > MAX_LEVEL_WIDTH;
    map->cell_width = map->is_slanted ? map->cell_width : level_width;
    map->header_height = 2 * GAP + (map->is_slanted ? ceil(name_width * M_SQRT1_2) : GAP);
}

static double row_top(const struct map *map, size_t band, size_t rank) {
    const double band_height =
        map->header_height + CELL_HEIGHT * (double)map->allocators.count + BAND_GAP;
    return PAGE_HEADING_HEIGHT + band_height * (double)band + map->header_height +
           CELL_HEIGHT * (double)rank;
}

static struct box trace_box(const struct map *map, size_t trace, size_t rank) {
    const double left = map->overall_left + OVERALL_WIDTH + GAP +
                        map->cell_width * (double)(trace % map->band_traces);
    const double top = row_top(map, trace / map->band_traces, rank);
    return (struct box){left, top, left + map->cell_width, top + CELL_HEIGHT};
}

static void add_names(struct map *map) {
    struct page *const page = map->page;
    page->width = MIN_PAGE_WIDTH;
    for (size_t t = 0; t < map->traces.count; t++) {
        const char *const name = map->traces.items[t];
        const struct box box = trace_box(map, t, 0);
        const struct spot spot = {(box.left + box.right) / 2, box.top - GAP};
        const double end = map->is_slanted ? spot.x + page_name_width(name) * M_SQRT1_2 : 0;
        page_add_text(page, spot, map->is_slanted ? PAGE_NAME_SLANTED : PAGE_NAME_CENTRE, name);
        page->width = fmax(page->width, ceil(fmax(box.right, end)) + PAGE_MARGIN);
    }
    page_add_text(page,
                  (struct spot){map->overall_left + OVERALL_WIDTH / 2.0, row_top(map, 0, 0) - GAP},
                  PAGE_NAME_CENTRE, "overall");
    for (size_t band = 0; band * map->band_traces < map->traces.count; band++) {
        /* Only the first band has the overall column. In the others, the names take its place. */
        const double x = map->overall_left + (band == 0 ? -GAP : OVERALL_WIDTH);
        for (size_t rank = 0; rank < map->allocators.count; rank++) {
            page_add_text(page, (struct spot){x, row_top(map, band, rank) + CELL_HEIGHT / 2.0},
                          PAGE_NAME_RIGHT, map->allocators.items[rank]);
        }
        page->frame.bottom = row_top(map, band, map->allocators.count);
    }
    page->frame.left = map->overall_left;
    page->frame.top = row_top(map, 0, 0);
    page->frame.right = trace_box(map, map->band_traces - 1, 0).right;
    page->height = page->frame.bottom + COLOUR_BAR_HEIGHT;
}

void map_throughput_range(const struct results *results, double *low, double *high) {
    double slowest = INFINITY;
    double fastest = 0;
    for (size_t i = 0; i < results->count; i++) {
        if (is_timed(results->rows[i].ops_per_second)) {
            slowest = fmin(slowest, results->rows[i].ops_per_second);
            fastest = fmax(fastest, results->rows[i].ops_per_second);
        }
    }
    if (fastest > 0) {
        *low = pow(10, floor(log10(slowest)));
        *high = pow(10, floor(log10(fastest)) + 1);
    }
}

static void put_cell(struct sheet_writer *writer, struct map *map, struct cell cell) {
    const bool is_utilization = map->figure == MAP_UTILIZATION;
    const bool has_figure =
        cell.status == STATUS_OK && (is_utilization ? isfinite(cell.value) : is_timed(cell.value));
    const char *kind = "figure";
    char *text = NULL;
    if (!has_figure) {
        kind = status_is_failure(cell.status) ? "failure" : "absent";
        text = text_copy(cell.status == STATUS_OK ? "n/a" : status_name(cell.status));
    } else if (is_utilization) {
        text = figure_share(cell.value, cell.memory_basis);
        map->has_rss |= cell.memory_basis == BASIS_RSS;
    } else {
        text = figure_throughput(cell.value);
    }
    sheet_put_number(writer, (cell.box.left + cell.box.right) / 2, 1);
    sheet_put_number(writer, (cell.box.top + cell.box.bottom) / 2, 1);
    sheet_put_number(writer, cell.box.right - cell.box.left, 0);
    sheet_put_number(writer, cell.box.bottom - cell.box.top, 0);
    sheet_put_text(writer, kind);
    sheet_put_text(writer, text);
    sheet_put_number(writer, has_figure ? cell.value : NAN, 6);
    sheet_end_row(writer);
    free(text);
}

static void put_allocator(struct sheet_writer *writer, struct map *map, size_t rank) {
    const bool is_utilization = map->figure == MAP_UTILIZATION;
    const struct standing *const standing = &map->ranking->standings[rank];
    const double top = row_top(map, 0, rank);
    put_cell(writer, map,
             (struct cell){
                 {map->overall_left, top, map->overall_left + OVERALL_WIDTH, top + CELL_HEIGHT},
                 STATUS_OK,
                 is_utilization ? standing->utilization : standing->ops_per_second,
                 standing->memory_basis});
    for (size_t trace = 0; trace < map->traces.count; trace++) {
        const struct result *const row = ranking_row(map->ranking, rank, trace);
        if (row != NULL) {
            put_cell(writer, map,
                     (struct cell){trace_box(map, trace, rank), row->status,
                                   is_utilization ? row->utilization : row->ops_per_second,
                                   row->memory_basis});
        }
    }
}

static void add_prose(struct map *map) {
    const bool is_utilization = map->figure == MAP_UTILIZATION;
    page_add_text(map->page, (struct spot){PAGE_MARGIN, PAGE_SUBTITLE_Y}, PAGE_SUBTITLE,
                  is_utilization
                      ? "Peak payload over peak heap. Darker is better; allocators in rank order."
                      : "Requests per second. Darker is better; allocators in rank order.");
    const uint64_t covered =
        is_utilization ? map->ranking->utilization_traces : map->ranking->throughput_traces;
    if (covered == 0) {
        page_add_note(map->page, "No overall figure: no trace gave a figure.");
    } else if (covered < map->traces.count) {
        char *const note = text_format("Overall is over %" PRIu64 " of the %zu traces: "
                                       "those that are scored for it.",
                                       covered, map->traces.count);
        page_add_note(map->page, note);
        free(note);
    }
    if (map->has_rss) {
        page_add_rss_note(map->page);
    }
}

void map_lay_out(const struct drawing *drawing, struct page *page) {
    const struct report *const report = drawing->subject;
    const struct ranking *const ranking = &report->ranking;
    struct map map = {.ranking = ranking, .figure = drawing->variant, .page = page};
    page_add_allocators(&map.allocators, ranking);
    for (size_t t = 0; t < ranking->grid.traces.count; t++) {
        page_add_name(&map.traces, ranking->grid.traces.items[t]);
    }
    choose_sizes(&map, report->results);
    page->utilization_high = 1; /* one scale in every run */
    map_throughput_range(report->results, &page->throughput_low, &page->throughput_high);
    add_names(&map);
    sheet_put_header(&page->marks, "x y width height kind text value");
    for (size_t rank = 0; rank < ranking->count; rank++) {
        put_allocator(&page->marks, &map, rank);
    }
    add_prose(&map);
    text_list_free(&map.allocators);
    text_list_free(&map.traces);
}
