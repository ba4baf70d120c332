#include "results/gc_table.h"

#include "support/memory.h"

#include <stdlib.h>

#define TYPICAL_MULTIPLE 3.0

void gc_table_make(const struct gc_rows *rows, struct gc_table *table) {
    table->sorted = (struct gc_rows){memory_new(rows->count, sizeof *rows->rows), rows->count};
    for (size_t i = 0; i < rows->count; i++) {
        table->sorted.rows[i] = rows->rows[i];
    }
    qsort(table->sorted.rows, rows->count, sizeof *rows->rows, gc_row_compare);
    table->grid = GRID_OF(&table->sorted);
    table->as_run = GRID_OF(rows);
}

const struct gc_row *gc_table_next(const struct gc_table *table, size_t allocator, size_t trace,
                                   const struct gc_row *row) {
    const struct grid *const grid = &table->grid;
    if (row == NULL) {
        return grid_find(grid, grid->allocators.items[allocator], grid->traces.items[trace]);
    }
    const bool has_next = row + 1 != table->sorted.rows + table->sorted.count &&
                          text_equal(row[1].allocator, row->allocator) &&
                          text_equal(row[1].trace, row->trace);
    return has_next ? row + 1 : NULL;
}

const struct gc_row *gc_table_typical(const struct gc_table *table, size_t allocator,
                                      size_t trace) {
    const struct gc_row *chosen = NULL;
    for (const struct gc_row *row = gc_table_next(table, allocator, trace, NULL); row != NULL;
         row = gc_table_next(table, allocator, trace, row)) {
        if (gc_row_is_failure(row)) {
            return row;
        }
        if (chosen == NULL || chosen->status != STATUS_OK ||
            (row->status == STATUS_OK && chosen->heap_multiple < TYPICAL_MULTIPLE)) {
            chosen = row;
        }
    }
    return chosen;
}

void gc_table_free(struct gc_table *table) {
    grid_free(&table->grid);
    grid_free(&table->as_run);
    free(table->sorted.rows);
}
