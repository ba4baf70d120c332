#include "results/grid.h"

#include "support/memory.h"

#include <search.h>
#include <string.h>

enum {
    ALLOCATOR,
    TRACE
};

static const char *name_in(const void *row, size_t place) {
    return ((const char *const *)row)[place];
}

static int by_allocator(const void *left, const void *right) {
    return strcmp(name_in(left, ALLOCATOR), name_in(right, ALLOCATOR));
}

static int by_trace(const void *left, const void *right) {
    return strcmp(name_in(left, TRACE), name_in(right, TRACE));
}

static int by_both(const void *left, const void *right) {
    const int order = by_allocator(left, right);
    return order != 0 ? order : by_trace(left, right);
}

static bool add_if_new(void **tree, const void *row, int (*compare)(const void *, const void *)) {
    return *(const void **)memory_checked(tsearch(row, tree, compare)) == row;
}

struct grid grid_make(const void *rows, size_t count, size_t row_size) {
    struct grid grid = {0};
    void *allocators = NULL;
    void *traces = NULL;
    for (size_t i = 0; i < count; i++) {
        const void *const row = (const uint8_t *)rows + i * row_size;
        if (add_if_new(&allocators, row, by_allocator)) {
            text_list_add(&grid.allocators, name_in(row, ALLOCATOR));
        }
        if (add_if_new(&traces, row, by_trace)) {
            text_list_add(&grid.traces, name_in(row, TRACE));
        }
        add_if_new(&grid.pairs, row, by_both);
    }
    tdestroy(allocators, memory_keep);
    tdestroy(traces, memory_keep);
    return grid;
}

void *grid_find(const struct grid *grid, const char *allocator, const char *trace) {
    const char *const names[] = {[ALLOCATOR] = allocator, [TRACE] = trace};
    void *const *const found = tfind(names, &grid->pairs, by_both);
    return found == NULL ? NULL : *found;
}

void grid_free(struct grid *grid) {
    text_list_free(&grid->allocators);
    text_list_free(&grid->traces);
    tdestroy(grid->pairs, memory_keep);
    grid->pairs = NULL;
}
