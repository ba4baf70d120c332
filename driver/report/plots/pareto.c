#include "report/plots/layouts.h"

#include "support/interrupt.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRAME_LEFT = 84,
    FRAME_WIDTH = 800,
    FRAME_HEIGHT = 460,
    FRAME_CLEARANCE = 4,
    AXIS_HEIGHT = 78,
    LABEL_PADDING = 3,
    MAX_ATTEMPTS = 5,
    MAX_NAMED_ABSENTEES = 4
};

/* Axes do not zoom in further, or noise would look like a difference. */
static const double min_utilization_span = 0.2;
static const double min_decades = 0.8;

struct pareto {
    struct page *page;
    struct standing *points; /* slowest first, the order in which the front is drawn */
    struct text_list names;
    struct label *labels;
    size_t count;
};

static bool is_point(const struct standing *standing) {
    return standing->is_contender && isfinite(standing->utilization) &&
           isfinite(standing->ops_per_second) && standing->ops_per_second > 0;
}

bool pareto_has_points(const struct ranking *ranking) {
    for (size_t i = 0; i < ranking->count; i++) {
        if (is_point(&ranking->standings[i])) {
            return true;
        }
    }
    return false;
}

static int compare_throughputs(const void *left, const void *right) {
    const struct standing *const a = left;
    const struct standing *const b = right;
    if (a->ops_per_second != b->ops_per_second) {
        return a->ops_per_second < b->ops_per_second ? -1 : 1;
    }
    return strcmp(a->allocator, b->allocator);
}

static void gather_points(struct pareto *pareto, const struct ranking *ranking,
                          const struct text_list *shown) {
    pareto->points = memory_new(ranking->count, sizeof *pareto->points);
    pareto->labels = memory_new(ranking->count, sizeof *pareto->labels);
    for (size_t i = 0; i < ranking->count; i++) {
        if (is_point(&ranking->standings[i])) {
            pareto->points[pareto->count] = ranking->standings[i];
            pareto->points[pareto->count++].allocator = shown->items[i];
        }
    }
    qsort(pareto->points, pareto->count, sizeof *pareto->points, compare_throughputs);
    for (size_t i = 0; i < pareto->count; i++) {
        const struct standing *const point = &pareto->points[i];
        char *const name =
            text_format("%s%s", point->allocator, point->memory_basis == BASIS_RSS ? "*" : "");
        text_list_take(&pareto->names, name);
        pareto->labels[i].width = page_name_width(name) + 2 * LABEL_PADDING;
        pareto->labels[i].height = PAGE_LINE_HEIGHT;
    }
}

static void choose_ranges(struct pareto *pareto) {
    double low = INFINITY;
    double high = 0;
    for (size_t i = 0; i < pareto->count; i++) {
        low = fmin(low, pareto->points[i].utilization);
        high = fmax(high, pareto->points[i].utilization);
    }
    struct page *const page = pareto->page;
    const double ceiling = fmax(1, high);
    const double span = fmin(fmax(1.3 * (high - low), min_utilization_span), ceiling);
    const double start = fmin(fmax((low + high - span) / 2, 0), ceiling - span);
    /* A little past 0% and 100%, so that a point there is clear of the frame. */
    page->utilization_low = start - 0.04 * span;
    page->utilization_high = start + 1.06 * span;

    const double slowest = log10(pareto->points[0].ops_per_second);
    const double fastest = log10(pareto->points[pareto->count - 1].ops_per_second);
    const double decades = fmax(1.3 * (fastest - slowest), min_decades);
    page->throughput_low = pow(10, (slowest + fastest - decades) / 2);
    page->throughput_high = pow(10, (slowest + fastest + decades) / 2);
}

static struct spot spot_of(const struct page *page, const struct standing *point) {
    const double across = log(point->ops_per_second / page->throughput_low) /
                          log(page->throughput_high / page->throughput_low);
    const double up = (point->utilization - page->utilization_low) /
                      (page->utilization_high - page->utilization_low);
    const struct box frame = page->frame;
    return (struct spot){frame.left + across * (frame.right - frame.left),
                         frame.bottom - up * (frame.bottom - frame.top)};
}

/* The front is a staircase from the left edge to the bottom one. Returns the number of lines. */
static size_t trace_front(const struct pareto *pareto, struct segment *lines) {
    size_t count = 0;
    double x = pareto->page->frame.left;
    for (size_t i = 0; i < pareto->count; i++) {
        const struct spot point = pareto->labels[i].point;
        if (pareto->points[i].is_on_front && point.x > x) {
            if (count > 0) {
                lines[count - 1].to.y = point.y;
            }
            lines[count++] = (struct segment){{x, point.y}, point};
            lines[count++] = (struct segment){point, {point.x, pareto->page->frame.bottom}};
            x = point.x;
        }
    }
    return count;
}

static bool place_labels(struct pareto *pareto, double zoom) {
    struct page *const page = pareto->page;
    const struct box frame = {FRAME_LEFT, PAGE_HEADING_HEIGHT + 20,
                              FRAME_LEFT + round(zoom * FRAME_WIDTH),
                              PAGE_HEADING_HEIGHT + 20 + round(zoom * FRAME_HEIGHT)};
    page->frame = frame;
    page->width = frame.right + PAGE_MARGIN;
    page->height = frame.bottom + AXIS_HEIGHT;
    for (size_t i = 0; i < pareto->count; i++) {
        pareto->labels[i].point = spot_of(page, &pareto->points[i]);
    }
    struct segment *const lines = memory_new(2 * pareto->count, sizeof *lines);
    const struct label_scene scene = {
        .frame = {frame.left + FRAME_CLEARANCE, frame.top + FRAME_CLEARANCE,
                  frame.right - FRAME_CLEARANCE, frame.bottom - FRAME_CLEARANCE},
        .lines = lines,
        .line_count = trace_front(pareto, lines)};
    const bool ok = labels_place(pareto->labels, pareto->count, &scene);
    free(lines);
    return ok;
}

/*
 * How much to enlarge the frame, so that labels cover little of it and none is over half as wide.
 */
static double first_zoom(const struct pareto *pareto) {
    double area = 0;
    double zoom = 1;
    for (size_t i = 0; i < pareto->count; i++) {
        area += pareto->labels[i].width * pareto->labels[i].height;
        zoom = fmax(zoom, pareto->labels[i].width / (0.5 * FRAME_WIDTH));
    }
    return fmax(zoom, sqrt(area / (0.11 * FRAME_WIDTH * FRAME_HEIGHT)));
}

/* Text starts at the end that faces its point, in case the reader's font is narrower. */
static void add_name(struct page *page, const struct label *label, const char *name) {
    const struct box box = label->box;
    const double y = (box.top + box.bottom) / 2;
    if (label->point.x <= box.left) {
        page_add_text(page, (struct spot){box.left + LABEL_PADDING, y}, PAGE_NAME_LEFT, name);
    } else if (label->point.x >= box.right) {
        page_add_text(page, (struct spot){box.right - LABEL_PADDING, y}, PAGE_NAME_RIGHT, name);
    } else {
        page_add_text(page, (struct spot){(box.left + box.right) / 2, y}, PAGE_NAME_CENTRE, name);
    }
}

static void add_subtitle(struct page *page, const struct ranking *ranking) {
    const uint64_t total = ranking->grid.traces.count;
    char *text = text_copy("Up and to the right is better. ");
    if (ranking->utilization_traces == total && ranking->throughput_traces == total) {
        text_append(&text, "Over %" PRIu64 " trace%s.", total, text_plural(total));
    } else if (ranking->utilization_traces == ranking->throughput_traces) {
        text_append(&text, "Over %" PRIu64 " of the %" PRIu64 " traces.",
                    ranking->utilization_traces, total);
    } else {
        text_append(&text,
                    "Utilization is over %" PRIu64 " of the %" PRIu64
                    " traces, throughput over %" PRIu64 ".",
                    ranking->utilization_traces, total, ranking->throughput_traces);
    }
    page_add_text(page, (struct spot){PAGE_MARGIN, PAGE_SUBTITLE_Y}, PAGE_SUBTITLE, text);
    free(text);
}

static void add_notes(struct page *page, const struct ranking *ranking,
                      const struct text_list *shown) {
    bool has_rss = false;
    size_t absent = 0;
    for (size_t i = 0; i < ranking->count; i++) {
        const struct standing *const standing = &ranking->standings[i];
        has_rss |= is_point(standing) && standing->memory_basis == BASIS_RSS;
        if (!is_point(standing) && ++absent <= MAX_NAMED_ABSENTEES) {
            char *const note = text_format("Not ranked, so not shown: %s", shown->items[i]);
            page_add_note(page, note);
            free(note);
        }
    }
    if (absent > MAX_NAMED_ABSENTEES) {
        char *const note = text_format("And %zu more.", absent - MAX_NAMED_ABSENTEES);
        page_add_note(page, note);
        free(note);
    }
    if (has_rss) {
        page_add_rss_note(page);
    }
}

static void put_marks(const struct pareto *pareto, struct sheet_writer *writer) {
    sheet_put_header(writer, "ops_per_second utilization pareto leader_x leader_y");
    for (size_t i = 0; i < pareto->count; i++) {
        const struct label *const label = &pareto->labels[i];
        const struct spot end = label->needs_leader ? label->anchor : label->point;
        sheet_put_number(writer, pareto->points[i].ops_per_second, 6);
        sheet_put_number(writer, pareto->points[i].utilization, 6);
        sheet_put_count(writer, pareto->points[i].is_on_front);
        sheet_put_number(writer, end.x, 1);
        sheet_put_number(writer, end.y, 1);
        sheet_end_row(writer);
    }
}

void pareto_lay_out(const struct drawing *drawing, struct page *page) {
    const struct ranking *const ranking = &((const struct report *)drawing->subject)->ranking;
    struct pareto pareto = {.page = page};
    struct text_list shown = {0};
    page_add_allocators(&shown, ranking);
    gather_points(&pareto, ranking, &shown);
    choose_ranges(&pareto);
    /* If even the last attempt leaves a collision, that plot is still better than none. */
    for (uint32_t attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        if (place_labels(&pareto, first_zoom(&pareto) * pow(1.25, attempt)) ||
            interrupt_signal() != 0) {
            break;
        }
    }
    add_subtitle(page, ranking);
    for (size_t i = 0; i < pareto.count; i++) {
        add_name(page, &pareto.labels[i], pareto.names.items[i]);
    }
    add_notes(page, ranking, &shown);
    put_marks(&pareto, &page->marks);
    text_list_free(&pareto.names);
    text_list_free(&shown);
    free(pareto.points);
    free(pareto.labels);
}
