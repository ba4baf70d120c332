/* The heap map of a collector: where the reachable objects lie over a replay. */
#ifndef HEAPMARK_MEASURE_GC_MAP_H
#define HEAPMARK_MEASURE_GC_MAP_H

#include "measure/gc/trial.h"
#include "results/heap_map.h"

/* `trace` is the graph's, for its count and its peak. *map is NULL if the replay fails. */
bool gc_map(const struct trial *trial, const struct trace *trace, struct heap_map **map,
            struct error *error);

#endif
