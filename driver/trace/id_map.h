/*
 * A map from 64-bit keys to nonzero 32-bit values. Keys that are small compared with the number of
 * keys added, as ids usually are, index an array. The rest are hashed. A zeroed map is empty.
 */
#ifndef HEAPMARK_TRACE_ID_MAP_H
#define HEAPMARK_TRACE_ID_MAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct id_map {
    uint32_t *direct;
    size_t direct_capacity;
    size_t puts;
    struct id_entry *entries;
    size_t capacity;
    size_t count;
};

/* 0 if the key is absent. */
uint32_t id_map_get(const struct id_map *map, uint64_t key);

/* Starts to fetch what id_map_get will need. */
static inline void id_map_prefetch(const struct id_map *map, uint64_t key) {
    if (key < map->direct_capacity) {
        __builtin_prefetch(&map->direct[key]);
    }
}

/* The key must be absent. False when memory runs out. */
bool id_map_put(struct id_map *map, uint64_t key, uint32_t value);

/* The key must be present. */
void id_map_remove(struct id_map *map, uint64_t key);

void id_map_free(struct id_map *map);

#endif
