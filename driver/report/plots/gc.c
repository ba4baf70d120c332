#include "report/plots/layouts.h"

#include "report/plots/lines.h"

/* `page` may be NULL, just to count. */
static size_t put_point(struct page *page, size_t line, double x, double y, bool is_valid) {
    if (is_valid && page != NULL) {
        lines_put_point(page, line, x, y);
    }
    return is_valid;
}

static size_t put_line(struct page *page, const struct gc_table *table, enum gc_plot plot,
                       size_t allocator, size_t trace) {
    const struct gc_row *const typical = gc_table_typical(table, allocator, trace);
    size_t count = 0;
    for (const struct gc_row *row = gc_table_next(table, allocator, trace, NULL); row != NULL;
         row = gc_table_next(table, allocator, trace, row)) {
        const double y = plot == GC_PLOT_TIME ? row->seconds : 1e-9 * row->pause_max_ns;
        count += put_point(page, allocator, row->heap_multiple, y,
                           plot != GC_PLOT_MMU && y >= 1e-9 && row->heap_multiple >= 1e-9);
        for (size_t w = 0; plot == GC_PLOT_MMU && row == typical && w < MMU_WINDOW_COUNT; w++) {
            count += put_point(page, allocator, mmu_window_seconds[w], row->mmu[w],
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

void gc_lay_out(const struct drawing *drawing, struct page *page) {
    const struct gc_table *const table = &((const struct report *)drawing->subject)->gc_table;
    const size_t trace = drawing->index;
    struct text_list names = {0};
    struct text_list key = {0};
    bool has_rss = false;
    for (size_t a = 0; a < table->grid.allocators.count; a++) {
        const bool is_shown = put_line(NULL, table, drawing->variant, a, trace) > 0;
        const bool is_rss =
            is_shown && gc_table_typical(table, a, trace)->memory_basis == BASIS_RSS;
        page_add_name(&names, table->grid.allocators.items[a]);
        text_list_add_format(&key, "%s%s", is_shown ? names.items[a] : "", is_rss ? "*" : "");
        has_rss |= is_rss;
    }
    lines_lay_out(page, &key, table->grid.traces.items[trace]);
    if (has_rss) {
        page_add_rss_note(page);
    }
    for (size_t a = 0; a < key.count; a++) {
        put_line(page, table, drawing->variant, a, trace);
    }
    text_list_free(&key);
    text_list_free(&names);
}
