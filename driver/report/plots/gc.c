#include "report/plots/gc.h"

#include "report/plots/gnuplot_series.h"
#include "report/plots/page.h"
#include "report/plots/plots.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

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

static const char *const plot_names[GC_PLOT_COUNT] = {"time", "pauses", "mmu"};

struct subject {
    const struct gc_table *table;
    enum gc_plot plot;
    size_t *traces; /* those that are drawn */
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

bool gc_plot_is_drawn(const struct gc_table *table, enum gc_plot plot, size_t trace) {
    size_t count = 0;
    for (size_t a = 0; a < table->grid.allocators.count; a++) {
        count += put_line(NULL, table, plot, a, trace);
    }
    return count > 0;
}

char *gc_plot_name(const struct gc_table *table, enum gc_plot plot, size_t trace,
                   const char *extension) {
    const size_t place = text_list_find(&table->as_run.traces, table->grid.traces.items[trace]);
    return text_format(GC_FOLDER "/%s-%zu.%s", plot_names[plot], place + 1, extension);
}

/* The key's names are the first texts, one for each line, and blank for a line with no points. */
static void add_key(struct page *page, const struct subject *subject, size_t trace) {
    const struct gc_table *const table = subject->table;
    struct text_list names = {0};
    struct spot spot = {page->frame.right + KEY_INDENT, FRAME_TOP + 8};
    bool has_rss = false;
    for (size_t a = 0; a < table->grid.allocators.count; a++) {
        const bool is_shown = put_line(NULL, table, subject->plot, a, trace) > 0;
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

static bool write_data(const void *context, size_t index, const char *folder, const char *plot,
                       struct error *error) {
    static const char *const header[] = {"line", "x", "y", NULL};
    const struct subject *const subject = context;
    const struct gc_table *const table = subject->table;
    const size_t trace = subject->traces[index];
    struct page page = {
        .frame = {FRAME_LEFT, FRAME_TOP, FRAME_LEFT + FRAME_WIDTH, FRAME_TOP + FRAME_HEIGHT},
        .y2_high = (double)table->grid.allocators.count};
    add_key(&page, subject, trace);
    struct text_list names = {0};
    page_add_name(&names, table->grid.traces.items[trace]);
    page_add_text(&page, (struct spot){PAGE_MARGIN, PAGE_SUBTITLE_Y}, PAGE_NAME_LEFT,
                  names.items[0]);
    page.width = fmax(page.width, page_name_width(names.items[0]) + 2 * PAGE_MARGIN);
    struct sheet_writer writer;
    const bool ok = page_write(&page, folder, plot, error) &&
                    page_create_sheet(&writer, folder, plot, "marks", header, error);
    for (size_t a = 0; ok && a < table->grid.allocators.count; a++) {
        put_line(&writer, table, subject->plot, a, trace);
    }
    text_list_free(&names);
    page_free(&page);
    return ok && sheet_commit(&writer, error);
}

static bool draw_series(const struct gc_table *table, enum gc_plot plot, const char *script_folder,
                        const char *folder, struct error *error) {
    const struct subject subject = {table, plot,
                                    memory_new(table->grid.traces.count, sizeof(size_t))};
    struct text_list svg_paths = {0};
    struct text_list png_paths = {0};
    for (size_t t = 0; t < table->grid.traces.count; t++) {
        if (gc_plot_is_drawn(table, plot, t)) {
            char *const name = gc_plot_name(table, plot, t, "");
            subject.traces[svg_paths.count] = t;
            text_list_add_format(&svg_paths, "%s/%ssvg", folder, name);
            text_list_add_format(&png_paths, "%s/%spng", folder, name);
            free(name);
        }
    }
    char *const script = text_format("gc-%s", plot_names[plot]);
    const struct series series = {script,
                                  svg_paths.count,
                                  write_data,
                                  &subject,
                                  (const char *const *)svg_paths.items,
                                  (const char *const *)png_paths.items};
    const bool ok = gnuplot_draw_series(&series, script_folder, error);
    free(script);
    text_list_free(&svg_paths);
    text_list_free(&png_paths);
    free(subject.traces);
    return ok;
}

bool gc_plots_draw(const struct gc_rows *rows, const struct heap_maps *maps,
                   const char *script_folder, const char *folder, struct error *error) {
    struct gc_table table;
    gc_table_make(rows, &table);
    char *const own_folder = path_join(folder, GC_FOLDER);
    bool ok = folder_make(own_folder, error) &&
              plots_draw_heap_maps(maps, &(struct results){0}, script_folder, own_folder, error);
    for (enum gc_plot plot = 0; ok && plot < GC_PLOT_COUNT; plot++) {
        ok = draw_series(&table, plot, script_folder, folder, error);
    }
    free(own_folder);
    gc_table_free(&table);
    return ok;
}

void gc_plots_list(const char *folder, struct text_list *names) {
    char *const own_folder = path_join(folder, GC_FOLDER);
    struct text_list maps = {0};
    heap_maps_list(own_folder, &maps);
    for (size_t i = 0; i < maps.count; i++) {
        text_list_add_format(names, GC_FOLDER "/%s", maps.items[i]);
    }
    text_list_free(&maps);
    for (enum gc_plot plot = 0; plot < GC_PLOT_COUNT; plot++) {
        char *const prefix = text_format("%s-", plot_names[plot]);
        struct text_list found = {0};
        folder_list_starting(own_folder, prefix, &found);
        for (size_t i = 0; i < found.count; i++) {
            const char *const number = found.items[i] + strlen(prefix);
            const char *const suffix = number + strspn(number, "0123456789");
            if (text_equal(suffix, ".svg") || text_equal(suffix, ".png")) {
                text_list_add_format(names, GC_FOLDER "/%s", found.items[i]);
            }
        }
        text_list_free(&found);
        free(prefix);
    }
    free(own_folder);
}
