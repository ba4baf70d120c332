/*
 * The file has three kinds of row, named in its first column. `map` holds the names and figures;
 * `fill` and `bytes` each hold one column of the grid, from the lowest address up, after its break.
 */
#include "results/heap_map.h"

#include "results/sheet.h"
#include "support/memory.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const size_t figure_offsets[] = {
    offsetof(struct heap_map, requests),           offsetof(struct heap_map, peak_request),
    offsetof(struct heap_map, peak_payload_bytes), offsetof(struct heap_map, peak_heap_bytes),
    offsetof(struct heap_map, span_bytes),         offsetof(struct heap_map, column_count)};

enum {
    FIRST_FIGURE = 3,
    FIRST_CELL = 2,
    HEAD_ROWS = 2,
    PER_MILLE = 1000
};

static void put_column(struct sheet_writer *writer, const struct map_column *column, bool is_fill) {
    sheet_put_text(writer, is_fill ? "fill" : "bytes");
    sheet_put_count(writer, column->break_bytes);
    for (size_t r = 0; r < HEAP_MAP_ROWS; r++) {
        const struct map_cell *const cell = &column->cells[r];
        /* Rounded up, so that a cell which holds anything never reads as empty. */
        sheet_put_count(writer, (uint64_t)(is_fill ? ceilf(PER_MILLE * cell->fill - 1e-3F)
                                                   : roundf(cell->block_bytes)));
    }
    sheet_end_row(writer);
}

bool heap_map_write(const struct heap_map *map, const char *path, struct error *error) {
    struct sheet_writer writer;
    if (!sheet_create(&writer, path, error)) {
        return false;
    }
    sheet_put_header(&writer, "kind allocator trace requests peak_request peak_payload_bytes "
                              "peak_heap_bytes span_bytes columns");
    sheet_put_text(&writer, "map");
    sheet_put_text(&writer, map->allocator);
    sheet_put_text(&writer, map->trace);
    for (size_t f = 0; f < COUNT_OF(figure_offsets); f++) {
        const void *const figure = (const uint8_t *)map + figure_offsets[f];
        sheet_put_count(&writer, *(const uint64_t *)figure);
    }
    sheet_end_row(&writer);
    for (size_t c = 0; c < map->column_count; c++) {
        put_column(&writer, &map->columns[c], true);
        put_column(&writer, &map->columns[c], false);
    }
    return sheet_commit(&writer, error);
}

static bool parse_column(const struct sheet_row rows[2], struct map_column *column) {
    bool ok = rows[0].cells.count == FIRST_CELL + HEAP_MAP_ROWS &&
              rows[1].cells.count == FIRST_CELL + HEAP_MAP_ROWS &&
              text_to_u64(rows[0].cells.items[1], &column->break_bytes);
    for (size_t r = 0; ok && r < HEAP_MAP_ROWS; r++) {
        uint64_t fill = 0;
        uint64_t bytes = 0;
        ok = text_to_u64(rows[0].cells.items[FIRST_CELL + r], &fill) && fill <= PER_MILLE &&
             text_to_u64(rows[1].cells.items[FIRST_CELL + r], &bytes);
        column->cells[r] = (struct map_cell){(float)fill / PER_MILLE, (float)bytes};
    }
    return ok;
}

static bool parse_map(const struct sheet *sheet, struct heap_map *map) {
    if (sheet->count < HEAD_ROWS ||
        sheet->rows[1].cells.count < FIRST_FIGURE + COUNT_OF(figure_offsets)) {
        return false;
    }
    char *const *const cells = sheet->rows[1].cells.items;
    map->allocator = text_printable(cells[1]);
    map->trace = text_printable(cells[2]);
    bool ok = true;
    for (size_t f = 0; ok && f < COUNT_OF(figure_offsets); f++) {
        ok = text_to_u64(cells[FIRST_FIGURE + f], (void *)((uint8_t *)map + figure_offsets[f]));
    }
    ok = ok && map->column_count >= 1 && map->column_count <= HEAP_MAP_COLUMNS &&
         map->span_bytes > 0 && map->peak_request >= 1 && map->peak_request <= map->requests &&
         sheet->count == HEAD_ROWS + 2 * map->column_count;
    for (size_t c = 0; ok && c < map->column_count; c++) {
        ok = parse_column(&sheet->rows[HEAD_ROWS + 2 * c], &map->columns[c]);
    }
    return ok;
}

struct heap_map *heap_map_read(const char *path, struct error *error) {
    struct sheet sheet;
    if (!sheet_read(path, "kind", &sheet, error)) {
        return NULL;
    }
    struct heap_map *map = memory_new(1, sizeof *map);
    if (!parse_map(&sheet, map)) {
        error_set(error, "%s: this is not a whole heap map; remove it, or run again", path);
        heap_map_free(map);
        map = NULL;
    }
    sheet_free(&sheet);
    return map;
}

void heap_map_free(struct heap_map *map) {
    if (map != NULL) {
        free(map->allocator);
        free(map->trace);
        free(map);
    }
}

static char *map_path(const char *folder, size_t index) {
    return text_format("%s/" HEAP_MAPS_FOLDER "/%zu.csv", folder, index + 1);
}

void heap_maps_list(const char *folder, const char *prefix, struct text_list *names) {
    static const char *const extensions[] = {"csv", "svg", "png"};
    bool exists = true;
    for (size_t i = 1; exists; i++) {
        char *const path = text_format("%s/%s" HEAP_MAPS_FOLDER "/%zu.csv", folder, prefix, i);
        exists = path_exists(path);
        free(path);
        for (size_t e = 0; exists && e < COUNT_OF(extensions); e++) {
            text_list_add_format(names, "%s" HEAP_MAPS_FOLDER "/%zu.%s", prefix, i, extensions[e]);
        }
    }
}

bool heap_maps_write(const struct heap_maps *set, const char *folder, struct error *error) {
    char *const maps_folder = path_join(folder, HEAP_MAPS_FOLDER);
    bool ok = set->count == 0 || folder_make(maps_folder, error);
    for (size_t i = 0; ok && i < set->count; i++) {
        char *const path = map_path(folder, i);
        ok = heap_map_write(set->maps[i], path, error);
        free(path);
    }
    free(maps_folder);
    return ok;
}

bool heap_maps_read(const char *folder, struct heap_maps *set, struct error *error) {
    *set = (struct heap_maps){0};
    for (;;) {
        char *const path = map_path(folder, set->count);
        const bool exists = path_exists(path);
        struct heap_map *const map = exists ? heap_map_read(path, error) : NULL;
        free(path);
        if (map == NULL) {
            return !exists;
        }
        set->maps = memory_extend(set->maps, set->count, sizeof(void *));
        set->maps[set->count++] = map;
    }
}

void heap_maps_free(struct heap_maps *set) {
    for (size_t i = 0; i < set->count; i++) {
        heap_map_free(set->maps[i]);
    }
    free(set->maps);
    *set = (struct heap_maps){0};
}
