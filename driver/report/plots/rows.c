#include "report/plots/layouts.h"

#include "report/figures.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    FRAME_TOP = 104,
    FRAME_WIDTH = 660,
    ROW_HEIGHT = 24,
    NAME_GAP = 12,
    RIGHT_MARGIN = 84,
    AXIS_HEIGHT = 52
};

struct row {
    const struct overview_entry *entry;
    const char *name;
    enum memory_basis memory_basis;
    double order; /* the least is at the top */
};

struct chart {
    struct page *page;
    struct text_list names;
    struct row *rows;
    size_t count;
};

static int compare_rows(const void *left, const void *right) {
    const struct row *const a = left;
    const struct row *const b = right;
    if (a->order != b->order) {
        return a->order < b->order ? -1 : 1;
    }
    return (a->entry > b->entry) - (a->entry < b->entry);
}

static double row_y(size_t row) {
    return FRAME_TOP + ROW_HEIGHT * ((double)row + 0.5);
}

/* An entry whose order is NAN gets no row. */
static void lay_out(struct chart *chart, struct page *page, const struct overview *overview,
                    double (*order_of)(const struct overview_entry *entry)) {
    const struct ranking *const ranking = overview->ranking;
    *chart = (struct chart){.page = page, .rows = memory_new(ranking->count, sizeof *chart->rows)};
    page_add_allocators(&chart->names, ranking);
    double left = 0;
    for (size_t i = 0; i < ranking->count; i++) {
        const struct row row = {&overview->entries[i], chart->names.items[i],
                                ranking->standings[i].memory_basis,
                                order_of(&overview->entries[i])};
        if (!isnan(row.order)) {
            chart->rows[chart->count++] = row;
            left = fmax(left, PAGE_MARGIN + page_name_width(row.name) + NAME_GAP);
        }
    }
    qsort(chart->rows, chart->count, sizeof *chart->rows, compare_rows);
    page->frame = (struct box){left, FRAME_TOP, left + FRAME_WIDTH,
                               FRAME_TOP + ROW_HEIGHT * (double)chart->count};
    page->width = page->frame.right + RIGHT_MARGIN;
    page->height = page->frame.bottom + AXIS_HEIGHT;
    for (size_t i = 0; i < chart->count; i++) {
        page_add_text(page, (struct spot){left - NAME_GAP, row_y(i)}, PAGE_NAME_RIGHT,
                      chart->rows[i].name);
    }
    const size_t absent = ranking->count - chart->count;
    if (absent > 0) {
        char *const note = text_format("Not shown: %zu allocator%s with no rank or no figures.",
                                       absent, text_plural(absent));
        page_add_note(page, note);
        free(note);
    }
}

static void add_subtitle(struct page *page, const char *start, uint64_t traces, const char *end) {
    char *const text =
        text_format("%s %" PRIu64 " trace%s%s", start, traces, text_plural(traces), end);
    page_add_text(page, (struct spot){PAGE_MARGIN, PAGE_SUBTITLE_Y}, PAGE_SUBTITLE, text);
    free(text);
}

/* Writes the marks, and frees the chart. */
static void finish(struct chart *chart, const char *header,
                   void (*put_figures)(struct sheet_writer *writer, const struct row *row)) {
    struct sheet_writer *const writer = &chart->page->marks;
    sheet_put_header(writer, header);
    for (size_t i = 0; i < chart->count; i++) {
        sheet_put_number(writer, row_y(i), 1);
        put_figures(writer, &chart->rows[i]);
        sheet_end_row(writer);
    }
    text_list_free(&chart->names);
    free(chart->rows);
}

static double by_maximum(const struct overview_entry *entry) {
    return entry->latency_ns[PERCENTILE_MAX];
}

static void put_latency(struct sheet_writer *writer, const struct row *row) {
    for (size_t p = 0; p < PERCENTILE_COUNT; p++) {
        sheet_put_number(writer, row->entry->latency_ns[p], 3);
    }
    char *const text = figure_latency(row->entry->latency_ns[PERCENTILE_MAX]);
    sheet_put_text(writer, text);
    free(text);
}

void latency_lay_out(const struct drawing *drawing, struct page *page) {
    const struct overview *const overview = &((const struct report *)drawing->subject)->overview;
    struct chart chart;
    lay_out(&chart, page, overview, by_maximum);
    double quickest = INFINITY;
    double slowest = 0;
    for (size_t i = 0; i < chart.count; i++) {
        quickest = fmin(quickest, chart.rows[i].entry->latency_ns[PERCENTILE_50]);
        slowest = fmax(slowest, chart.rows[i].entry->latency_ns[PERCENTILE_MAX]);
    }
    /* Whole decades, with room for the marks at both ends. */
    page->x_low = pow(10, floor(log10(quickest / 1.1)));
    page->x_high = pow(10, ceil(log10(slowest * 1.1)));
    add_subtitle(page, "Each mark is the allocator's highest over", overview->latency_traces,
                 ". Left is better; a short line means no surprises.");
    finish(&chart, "y p50 p99 p999 max text", put_latency);
}

static double by_payload(const struct overview_entry *entry) {
    return -entry->shares[PART_PAYLOAD];
}

static void put_split(struct sheet_writer *writer, const struct row *row) {
    const double *const shares = row->entry->shares;
    const bool is_split = !isnan(shares[PART_OVERHEAD] + shares[PART_FREE]);
    sheet_put_number(writer, shares[PART_PAYLOAD], 6);
    sheet_put_number(writer, is_split ? shares[PART_OVERHEAD] : 0, 6);
    sheet_put_number(writer, is_split ? shares[PART_FREE] : 0, 6);
    sheet_put_number(writer, is_split ? 0 : fmax(1 - shares[PART_PAYLOAD], 0), 6);
    sheet_put_count(writer, row->memory_basis == BASIS_RSS);
}

void split_lay_out(const struct drawing *drawing, struct page *page) {
    const struct overview *const overview = &((const struct report *)drawing->subject)->overview;
    struct chart chart;
    lay_out(&chart, page, overview, by_payload);
    add_subtitle(page, "Shares of the heap when it is largest: the mean over",
                 overview->split_traces, ". More payload is better.");
    bool has_rss = false;
    for (size_t i = 0; i < chart.count; i++) {
        has_rss |= chart.rows[i].memory_basis == BASIS_RSS;
    }
    if (has_rss) {
        page_add_rss_note(page);
    }
    finish(&chart, "y payload overhead free unknown rss", put_split);
}
