#include "lab/output/text_map.h"

#include <inttypes.h>

enum {
    WIDTH = 64,
    HEIGHT = 16,
    ROWS_PER_LINE = HEAP_MAP_ROWS / HEIGHT
};

static char shade(const struct heap_map *map, const struct map_column *column, size_t line) {
    double fill = 0;
    for (size_t row = line * ROWS_PER_LINE; row < (line + 1) * ROWS_PER_LINE; row++) {
        fill += column->cells[row].fill / ROWS_PER_LINE;
    }
    if (fill == 0) {
        return " ."[column->break_bytes > line * map->span_bytes / HEIGHT];
    }
    return "-+#"[(fill >= 1.0 / 3) + (fill >= 2.0 / 3)];
}

void text_map_print(const struct heap_map *map, FILE *stream) {
    const size_t width = map->column_count < WIDTH ? map->column_count : WIDTH;
    const size_t peak_column = (map->peak_request * map->column_count - 1) / map->requests;
    const size_t peak_place = ((peak_column + 1) * width - 1) / map->column_count;
    fprintf(
        stream,
        "Heap map of the trace with the lowest utilization, %s (%.1f%%).\n"
        "Time runs to the right, addresses up. Live payload: # most, + half, - little, . none\n",
        map->trace, 100.0 * (double)map->peak_payload_bytes / (double)map->peak_heap_bytes);
    for (size_t line = HEIGHT; line-- > 0;) {
        if (line == HEIGHT - 1 || line == 0) {
            fprintf(stream, "%10" PRIu64 " |", line == 0 ? 0 : map->span_bytes);
        } else {
            fprintf(stream, "%10s |", "");
        }
        for (size_t x = 0; x < width; x++) {
            const size_t column =
                x == peak_place ? peak_column : (x + 1) * map->column_count / width - 1;
            fputc(shade(map, &map->columns[column], line), stream);
        }
        fputs("|\n", stream);
    }
    fprintf(stream, "%*s^ peak payload\n", (int)(12 + peak_place), "");
}
