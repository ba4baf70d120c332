#include "measure/gc/map.h"

#include "judge/history.h"
#include "measure/canvas.h"
#include "measure/gc/check.h"

struct painter {
    const struct trace *trace;
    struct heap_map *map;
    struct canvas canvas;
    uint32_t column;
};

static void take_columns_up_to(struct painter *painter, uint32_t requests) {
    while (painter->column < painter->map->column_count &&
           history_column_request(painter->trace, painter->column) <= requests) {
        struct map_column *const column = &painter->map->columns[painter->column++];
        column->break_bytes = painter->map->span_bytes;
        canvas_take_column(&painter->canvas, column);
    }
}

static void paint(void *context, struct range place, double sign, uint32_t requests) {
    struct painter *const painter = context;
    take_columns_up_to(painter, requests);
    canvas_paint(&painter->canvas, place.start - HEAP_BASE, place.end - place.start, sign);
}

bool gc_map(const struct trial *trial, const struct trace *trace, struct heap_map **map,
            struct error *error) {
    *map = canvas_new_map(trace, trial->allocator->label, trial->graph->name, trial->heap_bytes,
                          trial->heap_bytes);
    struct painter painter = {trace, *map,
                              .canvas.row_bytes = (double)trial->heap_bytes / HEAP_MAP_ROWS};
    struct gc_verdict verdict;
    const bool ok = gc_check(trial, &(struct place_watcher){paint, &painter}, &verdict, error);
    take_columns_up_to(&painter, UINT32_MAX);
    if (!ok || verdict.fault.kind != FAULT_NONE) {
        heap_map_free(*map);
        *map = NULL;
    }
    return ok;
}
