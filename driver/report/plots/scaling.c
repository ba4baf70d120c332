/* A small panel for each allocator, all on the same scales, since twenty lines in one would cross.
 */
#include "report/plots/layouts.h"

#include "report/columns.h"
#include "report/figures.h"
#include "report/scaling.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    MOST_COLUMNS = 5,
    LEAST_PANEL_WIDTH = 156,
    PANEL_HEIGHT = 120,
    TICKS_WIDTH = 58,  /* left of a panel */
    TITLE_HEIGHT = 44, /* above it */
    TICKS_HEIGHT = 34, /* below it */
    INSET = 12,        /* of the first and the last step */
    KEY_HEIGHT = 28,
    KEY_WIDTH = 600,
    MOST_RULES = 5
};

/* plots/scaling.gp goes by these numbers. */
enum stroke {
    STROKE_CROWDED = 1, /* a box */
    STROKE_RULE,
    STROKE_IDEAL,
    STROKE_TRACE,
    STROKE_MEAN,
    STROKE_POINT
};

struct panel {
    struct page *page;
    const struct scaling *scaling;
    struct box box;
    int low; /* the range of the speedup, in powers of two */
    int high;
};

static double x_of(const struct panel *panel, uint64_t threads) {
    const struct scaling *const scaling = panel->scaling;
    const double first = (double)scaling->steps[0].threads;
    const double span = log((double)scaling->steps[scaling->step_count - 1].threads / first);
    const double share = span > 0 ? log((double)threads / first) / span : 0.5;
    return panel->box.left + INSET + share * (panel->box.right - panel->box.left - 2 * INSET);
}

static double y_of(const struct panel *panel, double speedup) {
    return panel->box.bottom -
           PANEL_HEIGHT * (log2(speedup) - panel->low) / (panel->high - panel->low);
}

static struct spot spot_of(const struct panel *panel, uint64_t threads, double speedup) {
    return (struct spot){x_of(panel, threads), y_of(panel, speedup)};
}

/* Nothing if an end is unknown. */
static void put_stroke(const struct panel *panel, enum stroke kind, struct spot from,
                       struct spot to) {
    struct sheet_writer *const writer = &panel->page->marks;
    if (!isnan(from.y) && !isnan(to.y)) {
        sheet_put_count(writer, kind);
        sheet_put_number(writer, from.x, 1);
        sheet_put_number(writer, from.y, 1);
        sheet_put_number(writer, to.x, 1);
        sheet_put_number(writer, to.y, 1);
        sheet_end_row(writer);
    }
}

/* If each thread kept its speed for as long as there is a core for it. */
static double ideal_speedup(const struct scaling *scaling, size_t step) {
    const struct scaling_step *const first = &scaling->steps[0];
    const double cores = fmax(1, (double)first->cores);
    return fmin((double)scaling->steps[step].threads, cores) / fmin((double)first->threads, cores);
}

static void find_range(struct panel *panel) {
    const struct scaling *const scaling = panel->scaling;
    double least = 0.5;
    double most = fmax(2, ideal_speedup(scaling, scaling->step_count - 1));
    for (size_t i = 0; i < scaling->count; i++) {
        for (size_t r = 0; r < scaling->curves[i].row_count; r++) {
            least = fmin(least, scaling->curves[i].rows[r].speedup);
            most = fmax(most, scaling->curves[i].rows[r].speedup);
        }
    }
    panel->low = (int)floor(log2(least));
    panel->high = (int)ceil(log2(most));
}

/* It frees `text`. */
static void add_text(const struct panel *panel, double x, double y, enum page_style style,
                     char *text) {
    page_add_text(panel->page, (struct spot){x, y}, style, text);
    free(text);
}

static void put_axes(const struct panel *panel) {
    const struct scaling *const scaling = panel->scaling;
    const struct box box = panel->box;
    const size_t crowded = scaling_first_crowded(scaling);
    if (crowded < scaling->step_count) {
        const double left =
            crowded == 0 ? box.left : x_of(panel, scaling->steps[crowded - 1].threads);
        put_stroke(panel, STROKE_CROWDED, (struct spot){left, box.top},
                   (struct spot){box.right, box.bottom});
    }
    const int stride = (panel->high - panel->low + MOST_RULES - 1) / MOST_RULES;
    for (int power = panel->low / stride * stride; power <= panel->high; power += stride) {
        const double y = y_of(panel, exp2(power));
        put_stroke(panel, STROKE_RULE, (struct spot){box.left, y}, (struct spot){box.right, y});
        add_text(panel, box.left - 5, y, PAGE_NAME_RIGHT,
                 text_format(power < 0 ? "1/%g" : "%gx", exp2(abs(power))));
    }
    double free_from = -INFINITY;
    for (size_t s = 0; s < scaling->step_count; s++) {
        char *const text = text_format("%" PRIu64, scaling->steps[s].threads);
        const double x = x_of(panel, scaling->steps[s].threads);
        if (x - page_name_width(text) / 2 >= free_from) {
            page_add_text(panel->page, (struct spot){x, box.bottom + 12}, PAGE_NAME_CENTRE, text);
            free_from = x + page_name_width(text) / 2 + 6;
        }
        free(text);
    }
}

static void put_curve(const struct panel *panel, const struct scaling_curve *curve) {
    const struct scaling *const scaling = panel->scaling;
    for (const struct scaling_row *row = curve->rows + 1; row < curve->rows + curve->row_count;
         row++) {
        if (text_equal(row[-1].trace, row->trace)) {
            put_stroke(panel, STROKE_TRACE, spot_of(panel, row[-1].threads, row[-1].speedup),
                       spot_of(panel, row->threads, row->speedup));
        }
    }
    for (size_t s = 0; s < scaling->step_count; s++) {
        const uint64_t threads = scaling->steps[s].threads;
        const struct spot mean = spot_of(panel, threads, curve->points[s].speedup);
        put_stroke(panel, STROKE_POINT, mean, mean);
        if (s > 0) {
            const uint64_t fewer = scaling->steps[s - 1].threads;
            put_stroke(panel, STROKE_IDEAL, spot_of(panel, fewer, ideal_speedup(scaling, s - 1)),
                       spot_of(panel, threads, ideal_speedup(scaling, s)));
            put_stroke(panel, STROKE_MEAN, spot_of(panel, fewer, curve->points[s - 1].speedup),
                       mean);
        }
    }
}

/* Its speed on the fewest threads, which the panel leaves out, and what must be known to read it.
 */
static char *subtitle_of(const struct scaling_curve *curve) {
    const double rate = curve->points[0].ops_per_second;
    if (curve->failed > 0 || isnan(rate)) {
        return text_copy(curve->failed > 0 ? "failed" : "no figures");
    }
    char *text = figure_throughput(rate);
    text_append(&text, "/s%s%s", curve->is_behind_lock ? ", one lock" : "",
                curve->missed > 0 ? ", gaps" : "");
    return text;
}

static void add_notes(struct page *page, const struct scaling *scaling) {
    const uint64_t fewest = scaling->steps[0].threads;
    char *const axes =
        text_format("Across: copies of a trace at once. Up: their speed together, over "
                    "that of %" PRIu64 ", which is under each name in requests a second.",
                    fewest);
    char *const crowding = scaling_crowding_note(scaling);
    page_add_note(page, axes);
    if (crowding != NULL) {
        page_add_note(page, crowding);
    }
    bool has_lock = false;
    bool has_gap = false;
    for (size_t i = 0; i < scaling->count; i++) {
        has_lock |= scaling->curves[i].is_behind_lock;
        has_gap |= scaling->curves[i].missed > 0 && !isnan(scaling->curves[i].points[0].speedup);
    }
    if (has_lock) {
        page_add_note(page, "One lock: the plugin is not thread-safe, so it ran " LOCK_REMARK ".");
    }
    if (has_gap) {
        page_add_note(page, "Gaps: it did not finish every trace on every number of threads.");
    }
    free(crowding);
    free(axes);
}

void scaling_lay_out(const struct drawing *drawing, struct page *page) {
    const struct scaling *const scaling = &((const struct report *)drawing->subject)->scaling;
    struct text_list names = {0};
    double width = LEAST_PANEL_WIDTH;
    for (size_t i = 0; i < scaling->count; i++) {
        page_add_name(&names, scaling->curves[i].allocator);
        width = fmax(width, page_name_width(names.items[i]));
    }
    const double across = TICKS_WIDTH + width;
    const double down = TITLE_HEIGHT + PANEL_HEIGHT + TICKS_HEIGHT;
    const size_t columns = (size_t)(MOST_COLUMNS * (TICKS_WIDTH + LEAST_PANEL_WIDTH) / across);
    struct panel panel = {page, scaling, .low = 0};
    find_range(&panel);
    sheet_put_header(&page->marks, "kind x y x2 y2");
    page->width = KEY_WIDTH;
    for (size_t i = 0; i < scaling->count; i++) {
        const size_t line = i / columns;
        const double left = TICKS_WIDTH + across * (double)(i % columns);
        const double top = PAGE_SUBTITLE_Y + KEY_HEIGHT + TITLE_HEIGHT + down * (double)line;
        panel.box = (struct box){left, top, left + width, top + PANEL_HEIGHT};
        page_add_text(page, (struct spot){left, top - 32}, PAGE_NAME_LEFT, names.items[i]);
        add_text(&panel, left, top - 15, PAGE_NOTE, subtitle_of(&scaling->curves[i]));
        put_axes(&panel);
        put_curve(&panel, &scaling->curves[i]);
        page->width = fmax(page->width, panel.box.right + PAGE_MARGIN);
    }
    page->height = panel.box.bottom + TICKS_HEIGHT + PAGE_MARGIN;
    add_notes(page, scaling);
    page->frame = (struct box){0, 0, page->width, page->height};
    text_list_free(&names);
}
