/*
 * Where the live payloads lay over a replay: a grid with time across and address up. Its size does
 * not depend on the trace's.
 */
#ifndef HEAPMARK_RESULTS_HEAP_MAP_H
#define HEAPMARK_RESULTS_HEAP_MAP_H

#include "support/error.h"
#include "support/text.h"

#include <stddef.h>
#include <stdint.h>

enum {
    HEAP_MAP_COLUMNS = 160,
    HEAP_MAP_ROWS = 128
};

struct map_cell {
    float fill;        /* the share of its bytes that is live payload, 0 to 1 */
    float block_bytes; /* the geometric mean size of their blocks, weighted by bytes; 0 if none */
};

/* The heap after the request that ends the column, or after the peak if the column holds that. */
struct map_column {
    uint64_t break_bytes; /* 0 for an allocator that does not use the break */
    struct map_cell cells[HEAP_MAP_ROWS];
};

/*
 * Addresses are offsets: first the break's heap, and above it whatever was mapped, with the unused
 * gaps between mappings left out. Row r covers span_bytes x [r, r + 1) / HEAP_MAP_ROWS.
 */
struct heap_map {
    char *allocator;
    char *trace;
    uint64_t requests; /* column c ends with request (c + 1) x requests / column_count, from 1 */
    uint64_t peak_request; /* of the payload, from 1 */
    uint64_t peak_payload_bytes;
    uint64_t peak_heap_bytes;
    uint64_t span_bytes;
    uint64_t column_count; /* fewer than the most only for a shorter trace */
    struct map_column columns[HEAP_MAP_COLUMNS];
};

bool heap_map_write(const struct heap_map *map, const char *path, struct error *error);

/* NULL on failure. */
struct heap_map *heap_map_read(const char *path, struct error *error);

/* `map` may be NULL. */
void heap_map_free(struct heap_map *map);

/* The maps of a run. It owns them; a zeroed set is empty. */
struct heap_maps {
    struct heap_map **maps;
    size_t count;
};

#define HEAP_MAPS_FOLDER "heap-maps"

/* Adds the files of the maps in `folder`, and their pictures. `prefix` is "", or "gc/". */
void heap_maps_list(const char *folder, const char *prefix, struct text_list *names);

/* Writes FOLDER/heap-maps/N.csv for each map, N from 1. */
bool heap_maps_write(const struct heap_maps *set, const char *folder, struct error *error);

/* The set is empty if there are none. Free it in either case. */
bool heap_maps_read(const char *folder, struct heap_maps *set, struct error *error);

void heap_maps_free(struct heap_maps *set);

#endif
