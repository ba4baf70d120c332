/* A row for each allocator and a panel for each program, in two tiers: time, and then memory. */
#include "report/plots/layouts.h"

#include "report/figures.h"

#include <stdlib.h>

enum {
    NAME_GAP = 12,
    ROW_HEIGHT = 19,
    TIER_HEADING = 50,
    TIER_GAP = 16,
    LEAST_PANEL_WIDTH = 176,
    LEAST_PANELS_WIDTH = 560,
    FIGURE_WIDTH = 64
};

/* A longer bar is cut, so that one slow design does not flatten the rest. */
#define LONGEST_RATIO 3.0

enum tier {
    TIER_TIME,
    TIER_MEMORY,
    TIER_COUNT
};

/* plots/apps.gp knows these numbers. */
enum mark_kind {
    MARK_TIME,
    MARK_MEMORY,
    MARK_BASELINE,
    MARK_FAILURE
};

struct sketch {
    const struct program_ranking *ranking;
    struct page *page;
    struct text_list allocators;
    struct text_list programs;
    double panel_width;
    double longest[TIER_COUNT];
};

static const struct app_row *row_at(const struct program_ranking *ranking, size_t rank,
                                    size_t program) {
    return app_row_of(ranking, ranking->standings[rank].allocator,
                      ranking->grid.traces.items[program]);
}

static double ratio_of(const struct sketch *sketch, enum tier tier, const struct app_row *row) {
    const struct ratios ratios = app_ratios(sketch->ranking, row);
    return tier == TIER_TIME ? ratios.time : ratios.memory;
}

/* On the scale of the ratios; NAN if there is no whisker. */
static double whisker_end(const struct sketch *sketch, enum tier tier, const struct app_row *row,
                          double deviations) {
    const double scale = ratio_of(sketch, tier, row) / app_seconds(sketch->ranking, row);
    return tier == TIER_TIME ? scale * (row->mean_seconds + deviations * row->stddev_seconds) : NAN;
}

static double x_of(const struct sketch *sketch, enum tier tier, double left, double ratio) {
    const double share = fmax(fmin(ratio / sketch->longest[tier], 1), 0);
    return left + share * (sketch->panel_width - FIGURE_WIDTH);
}

static void put_mark(struct sketch *sketch, enum tier tier, struct spot start,
                     const struct app_row *row) {
    const double ratio = ratio_of(sketch, tier, row);
    const bool has_figure = isfinite(ratio);
    const double ratios[] = {0, 1, ratio, whisker_end(sketch, tier, row, -1),
                             whisker_end(sketch, tier, row, 1)};
    enum mark_kind kind = tier == TIER_TIME ? MARK_TIME : MARK_MEMORY;
    kind = text_equal(row->allocator, APPS_BASELINE) ? MARK_BASELINE : kind;
    sheet_put_count(&sketch->page->marks, has_figure ? kind : MARK_FAILURE);
    sheet_put_number(&sketch->page->marks, start.y, 1);
    for (size_t i = 0; i < sizeof ratios / sizeof *ratios; i++) {
        const double known = isfinite(ratios[i]) ? ratios[i] : ratio;
        sheet_put_number(&sketch->page->marks, x_of(sketch, tier, start.x, has_figure ? known : 0),
                         1);
    }
    sheet_put_count(&sketch->page->marks, ratio > sketch->longest[tier]);
    char *const text = has_figure ? text_format("%.*f\u00D7", ratio < 10 ? 2 : 1, ratio)
                                  : text_copy(status_name(row->status));
    sheet_put_text(&sketch->page->marks, text);
    sheet_end_row(&sketch->page->marks);
    free(text);
}

static void add_panel_heading(struct sketch *sketch, enum tier tier, size_t program,
                              struct spot spot) {
    const struct app_row *const baseline =
        app_row_of(sketch->ranking, APPS_BASELINE, sketch->ranking->grid.traces.items[program]);
    char *text = text_copy(sketch->programs.items[program]);
    if (baseline->status == STATUS_OK) {
        char *const figure = tier == TIER_TIME
                                 ? figure_latency(app_seconds(sketch->ranking, baseline) * 1e9)
                                 : figure_bytes((double)baseline->peak_rss_bytes);
        text_append(&text, " (%s)", figure);
        free(figure);
    }
    page_add_text(sketch->page, spot, PAGE_NAME_LEFT, text);
    free(text);
}

/* Adds a tier at the bottom of the page. */
static void add_tier(struct sketch *sketch, enum tier tier) {
    struct page *const page = sketch->page;
    const double top = page->height + TIER_HEADING;
    char *const title =
        tier == TIER_TIME
            ? text_format("Time of %s. A whisker spans the mean \u00B1 one standard deviation.",
                          app_time_name(sketch->ranking))
            : text_copy("Peak resident memory");
    page_add_text(page, (struct spot){PAGE_MARGIN, top - 36}, PAGE_SUBTITLE, title);
    free(title);
    for (size_t p = 0; p < sketch->programs.count; p++) {
        const double left = page->frame.left + sketch->panel_width * (double)p;
        add_panel_heading(sketch, tier, p, (struct spot){left, top - 13});
        for (size_t rank = 0; rank < sketch->ranking->count; rank++) {
            const struct spot start = {left, top + ROW_HEIGHT * ((double)rank + 0.5)};
            const struct app_row *const row = row_at(sketch->ranking, rank, p);
            if (p == 0) {
                page_add_text(page, (struct spot){left - NAME_GAP, start.y}, PAGE_NAME_RIGHT,
                              sketch->allocators.items[rank]);
            }
            put_mark(sketch, tier, start, row);
        }
    }
    page->height = top + ROW_HEIGHT * (double)sketch->ranking->count + TIER_GAP;
}

static void measure(struct sketch *sketch) {
    const struct program_ranking *const ranking = sketch->ranking;
    struct page *const page = sketch->page;
    for (size_t i = 0; i < ranking->count; i++) {
        page_add_name(&sketch->allocators, ranking->standings[i].allocator);
        page->frame.left = fmax(page->frame.left, PAGE_MARGIN + NAME_GAP +
                                                      page_name_width(sketch->allocators.items[i]));
    }
    sketch->panel_width =
        fmax(LEAST_PANEL_WIDTH, LEAST_PANELS_WIDTH / (double)ranking->grid.traces.count);
    for (size_t i = 0; i < ranking->grid.traces.count; i++) {
        page_add_name(&sketch->programs, ranking->grid.traces.items[i]);
        sketch->panel_width = fmax(sketch->panel_width, page_name_width(sketch->programs.items[i]) +
                                                            page_name_width(" (1.00 MiB)  "));
    }
    for (enum tier tier = 0; tier < TIER_COUNT; tier++) {
        double longest = 1;
        for (size_t rank = 0; rank < ranking->count; rank++) {
            for (size_t p = 0; p < ranking->grid.traces.count; p++) {
                const struct app_row *const row = row_at(ranking, rank, p);
                longest = fmax(
                    longest, fmax(ratio_of(sketch, tier, row), whisker_end(sketch, tier, row, 1)));
            }
        }
        sketch->longest[tier] = fmin(longest * 1.1, LONGEST_RATIO);
    }
    page->frame.top = PAGE_HEADING_HEIGHT;
    page->frame.right =
        ceil(page->frame.left + sketch->panel_width * (double)ranking->grid.traces.count);
    page->width = page->frame.right + PAGE_MARGIN;
    page->height = PAGE_HEADING_HEIGHT;
}

void apps_lay_out(const struct drawing *drawing, struct page *page) {
    const struct report *const report = drawing->subject;
    struct sketch sketch = {.ranking = &report->app_ranking, .page = page};
    measure(&sketch);
    page_add_text(page, (struct spot){PAGE_MARGIN, PAGE_SUBTITLE_Y}, PAGE_SUBTITLE,
                  "As a ratio to glibc, whose own figure is in brackets. Shorter is better.");
    sheet_put_header(&page->marks, "kind y zero one end low high cut text");
    add_tier(&sketch, TIER_TIME);
    add_tier(&sketch, TIER_MEMORY);
    page->frame.bottom = page->height;
    page->height += PAGE_LINE_HEIGHT;
    page_add_note(page,
                  "Fastest overall first. The upright line is glibc. A pale bar is cut short.");
    text_list_free(&sketch.allocators);
    text_list_free(&sketch.programs);
}
