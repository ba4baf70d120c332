#include "measure/canvas.h"

#include "judge/history.h"
#include "support/memory.h"

#include <math.h>

void canvas_paint(struct canvas *canvas, uint64_t offset, uint64_t bytes, double sign) {
    if (bytes == 0) {
        return;
    }
    const double start = (double)offset;
    const double end = start + (double)bytes;
    const double log_size = log2((double)bytes);
    for (size_t row = (size_t)(start / canvas->row_bytes);
         row < HEAP_MAP_ROWS && (double)row * canvas->row_bytes < end; row++) {
        const double overlap = fmin(end, (double)(row + 1) * canvas->row_bytes) -
                               fmax(start, (double)row * canvas->row_bytes);
        canvas->live_bytes[row] += sign * overlap;
        canvas->log_size_sum[row] += sign * overlap * log_size;
    }
}

void canvas_take_column(const struct canvas *canvas, struct map_column *column) {
    /* Less than this is what rounding leaves of payloads that have come and gone. */
    const double least_bytes = fmin(0.25, canvas->row_bytes / 4);
    for (size_t row = 0; row < HEAP_MAP_ROWS; row++) {
        const double live = canvas->live_bytes[row];
        if (live >= least_bytes) {
            column->cells[row].fill = (float)fmin(live / canvas->row_bytes, 1);
            column->cells[row].block_bytes =
                (float)exp2(fmin(fmax(canvas->log_size_sum[row] / live, 0), 60));
        }
    }
}

struct heap_map *canvas_new_map(const struct trace *trace, const char *allocator,
                                const char *trace_name, uint64_t heap_bytes, uint64_t span_bytes) {
    struct heap_map *const map = memory_new(1, sizeof *map);
    map->allocator = text_copy(allocator);
    map->trace = text_copy(trace_name);
    map->requests = trace->count;
    map->peak_request = (uint64_t)trace->peak_request + 1;
    map->peak_payload_bytes = trace->peak_payload_bytes;
    map->peak_heap_bytes = heap_bytes;
    map->span_bytes = span_bytes;
    map->column_count = history_column_count(trace);
    return map;
}
