/* The rows of a heap map, as payloads come and go. */
#ifndef HEAPMARK_MEASURE_CANVAS_H
#define HEAPMARK_MEASURE_CANVAS_H

#include "results/heap_map.h"
#include "trace/trace.h"

struct canvas {
    double row_bytes;
    double live_bytes[HEAP_MAP_ROWS];
    double log_size_sum[HEAP_MAP_ROWS]; /* over those bytes */
};

/* `offset` is from the bottom of the map. `sign` is 1 as the payload comes, and -1 as it goes. */
void canvas_paint(struct canvas *canvas, uint64_t offset, uint64_t bytes, double sign);

void canvas_take_column(const struct canvas *canvas, struct map_column *column);

/* A map with all but its columns filled in. */
struct heap_map *canvas_new_map(const struct trace *trace, const char *allocator,
                                const char *trace_name, uint64_t heap_bytes, uint64_t span_bytes);

#endif
