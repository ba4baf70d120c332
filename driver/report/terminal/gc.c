#include "report/terminal/gc.h"

#include "report/gc_figures.h"
#include "results/gc_table.h"

#include <stdlib.h>

static void add_row(struct table *table, const struct gc_row *row) {
    table_add(table, STYLE_PLAIN, "%s", row->allocator);
    table_add(table, gc_row_is_failure(row) ? STYLE_BAD : STYLE_PLAIN, "%s",
              status_name(row->status));
    for (enum gc_figure figure = 0; figure < GC_FIGURE_COUNT; figure++) {
        char *const text = gc_figure_text(row, figure);
        table_add(table, STYLE_PLAIN, "%s", text);
        free(text);
    }
}

static void print_graph(const struct gc_table *all, size_t trace, bool is_verbose,
                        const struct terminal *terminal) {
    struct table table = table_start("nl", (const char *const[]){"allocator", "status"});
    for (enum gc_figure figure = 0; figure < GC_FIGURE_COUNT; figure++) {
        table_add_columns(
            &table, &(struct column){.heading = gc_figure_headings[figure], .kind = COLUMN_FIGURE},
            1);
    }
    const struct gc_row *any = NULL;
    for (size_t a = 0; a < all->allocators.count; a++) {
        const struct gc_row *const typical = gc_table_typical(all, a, trace);
        for (const struct gc_row *row = gc_table_next(all, a, trace, NULL); row != NULL;
             row = gc_table_next(all, a, trace, row)) {
            if (is_verbose || row == typical) {
                add_row(&table, row);
                any = row;
            }
        }
    }
    char *const description = gc_describe_graph(any);
    terminal_write(terminal, STYLE_BOLD, all->traces.items[trace]);
    fprintf(terminal->stream, ": %s\n", description);
    table_print(&table, terminal);
    table_free(&table);
    fputc('\n', terminal->stream);
    free(description);
}

void gc_print(const struct gc_rows *rows, bool is_verbose, const struct terminal *terminal) {
    struct gc_table all;
    gc_table_make(rows, &all);
    for (size_t t = 0; t < all.traces.count; t++) {
        print_graph(&all, t, is_verbose, terminal);
    }
    gc_table_free(&all);
    bool has_rss = false;
    for (size_t i = 0; i < rows->count; i++) {
        has_rss |= rows->rows[i].memory_basis == BASIS_RSS;
    }
    fprintf(terminal->stream, "Heaps are multiples of the most that is live.%s\n",
            has_rss ? " * From resident memory (rss)." : "");
    for (size_t i = 0; i < rows->count; i++) {
        if (gc_row_is_failure(&rows->rows[i])) {
            char *const text = gc_describe_failure(&rows->rows[i]);
            fprintf(terminal->stream, "\n%s\n", text);
            free(text);
        }
    }
}
