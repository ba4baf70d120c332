#include "results/gc_table.h"

#define TYPICAL_MULTIPLE 3.0

static void add_once(struct text_list *list, const char *name) {
    if (text_list_find(list, name) == list->count) {
        text_list_add(list, name);
    }
}

void gc_table_make(const struct gc_rows *rows, struct gc_table *table) {
    *table = (struct gc_table){.rows = rows};
    for (size_t i = 0; i < rows->count; i++) {
        add_once(&table->allocators, rows->rows[i].allocator);
        add_once(&table->traces, rows->rows[i].trace);
    }
}

const struct gc_row *gc_table_next(const struct gc_table *table, size_t allocator, size_t trace,
                                   const struct gc_row *row) {
    const struct gc_rows *const rows = table->rows;
    for (size_t i = row == NULL ? 0 : (size_t)(row - rows->rows) + 1; i < rows->count; i++) {
        if (text_equal(rows->rows[i].allocator, table->allocators.items[allocator]) &&
            text_equal(rows->rows[i].trace, table->traces.items[trace])) {
            return &rows->rows[i];
        }
    }
    return NULL;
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
    text_list_free(&table->allocators);
    text_list_free(&table->traces);
}
