#include "report/plots/layouts.h"

#include <stdlib.h>

/* plots/lines.gp counts on the place of the key. */
enum {
    FRAME_LEFT = 84,
    FRAME_TOP = 80,
    FRAME_WIDTH = 400,
    FRAME_HEIGHT = 280,
    KEY_INDENT = 52,
    KEY_LINE_HEIGHT = 20,
    AXIS_HEIGHT = 70
};

/* `writer` may be NULL, just to count. */
static size_t put_point(struct sheet_writer *writer, size_t line, double x, double y,
                        bool is_valid) {
    if (is_valid && writer != NULL) {
        sheet_put_count(writer, line);
        sheet_put_number(writer, x, 9);
        sheet_put_number(writer, y, 9);
        sheet_end_row(writer);
    }
    return is_valid;
}

static size_t put_line(struct sheet_writer *writer, const struct gc_table *table, enum gc_plot plot,
                       size_t allocator, size_t trace) {
    const struct gc_row *const typical = gc_table_typical(table, allocator, trace);
    size_t count = 0;
    for (const struct gc_row *row = gc_table_next(table, allocator, trace, NULL); row != NULL;
         row = gc_table_next(table, allocator, trace, row)) {
        const double y = plot == GC_PLOT_TIME ? row->seconds : 1e-9 * row->pause_max_ns;
        count += put_point(writer, allocator + 1, row->heap_multiple, y,
                           plot != GC_PLOT_MMU && y >= 1e-9 && row->heap_multiple >= 1e-9);
        for (size_t w = 0; plot == GC_PLOT_MMU && row == typical && w < MMU_WINDOW_COUNT; w++) {
            count += put_point(writer, allocator + 1, mmu_window_seconds[w], row->mmu[w],
                               !row->is_malloc && !isnan(row->mmu[w]));
        }
    }
    return count;
}

bool gc_plot_has_points(const struct gc_table *table, enum gc_plot plot, size_t trace) {
    size_t count = 0;
    for (size_t a = 0; a < table->grid.allocators.count; a++) {
        count += put_line(NULL, table, plot, a, trace);
    }
    return count > 0;
}

/* The key's names are the first texts, one for each line, and blank for a line with no points. */
static void add_key(struct page *page, const struct gc_table *table, enum gc_plot plot,
                    size_t trace) {
    struct text_list names = {0};
    struct spot spot = {page->frame.right + KEY_INDENT, FRAME_TOP + 8};
    bool has_rss = false;
    for (size_t a = 0; a < table->grid.allocators.count; a++) {
        const bool is_shown = put_line(NULL, table, plot, a, trace) > 0;
        const bool is_rss =
            is_shown && gc_table_typical(table, a, trace)->memory_basis == BASIS_RSS;
        page_add_name(&names, table->grid.allocators.items[a]);
        char *const name = text_format("%s%s", is_shown ? names.items[a] : "", is_rss ? "*" : "");
        page_add_text(page, spot, PAGE_NAME_LEFT, name);
        page->width = fmax(page->width, spot.x + page_name_width(name) + PAGE_MARGIN);
        spot.y += is_shown ? KEY_LINE_HEIGHT : 0;
        has_rss |= is_rss;
        free(name);
    }
    page->height = fmax(page->frame.bottom + AXIS_HEIGHT, spot.y + PAGE_MARGIN);
    if (has_rss) {
        page_add_rss_note(page);
    }
    text_list_free(&names);
}

void gc_lay_out(const struct drawing *drawing, struct page *page) {
    const struct gc_table *const table = &((const struct report *)drawing->subject)->gc_table;
    page->frame =
        (struct box){FRAME_LEFT, FRAME_TOP, FRAME_LEFT + FRAME_WIDTH, FRAME_TOP + FRAME_HEIGHT};
    page->y2_high = (double)table->grid.allocators.count;
    add_key(page, table, drawing->variant, drawing->index);
    struct text_list names = {0};
    page_add_name(&names, table->grid.traces.items[drawing->index]);
    page_add_text(page, (struct spot){PAGE_MARGIN, PAGE_SUBTITLE_Y}, PAGE_NAME_LEFT,
                  names.items[0]);
    page->width = fmax(page->width, page_name_width(names.items[0]) + 2 * PAGE_MARGIN);
    text_list_free(&names);
    sheet_put_header(&page->marks, "line x y");
    for (size_t a = 0; a < table->grid.allocators.count; a++) {
        put_line(&page->marks, table, drawing->variant, a, drawing->index);
    }
}
