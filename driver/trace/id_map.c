#include "trace/id_map.h"

#include "support/random.h"

#include <stdlib.h>

/* Linear probing; a value of 0 marks an empty entry. */
struct __attribute__((packed)) id_entry {
    uint64_t key;
    uint32_t value;
};

static size_t home_of(const struct id_map *map, uint64_t key) {
    return (size_t)random_mix(key) & (map->capacity - 1);
}

static size_t step(const struct id_map *map, size_t place) {
    return (place + 1) & (map->capacity - 1);
}

/* Where the key is, or where it would go. */
static size_t place_of(const struct id_map *map, uint64_t key) {
    size_t place = home_of(map, key);
    while (map->entries[place].value != 0 && map->entries[place].key != key) {
        place = step(map, place);
    }
    return place;
}

uint32_t id_map_get(const struct id_map *map, uint64_t key) {
    return map->count == 0 ? 0 : map->entries[place_of(map, key)].value;
}

static bool grow(struct id_map *map) {
    struct id_map larger = {.capacity = map->capacity == 0 ? 64 : 2 * map->capacity,
                            .count = map->count};
    larger.entries = calloc(larger.capacity, sizeof *larger.entries);
    if (larger.entries == NULL) {
        return false;
    }
    for (size_t i = 0; i < map->capacity; i++) {
        if (map->entries[i].value != 0) {
            larger.entries[place_of(&larger, map->entries[i].key)] = map->entries[i];
        }
    }
    free(map->entries);
    *map = larger;
    return true;
}

bool id_map_put(struct id_map *map, uint64_t key, uint32_t value) {
    if (map->count >= map->capacity / 4 * 3 && !grow(map)) {
        return false;
    }
    map->entries[place_of(map, key)] = (struct id_entry){key, value};
    map->count++;
    return true;
}

void id_map_remove(struct id_map *map, uint64_t key) {
    /* Later entries move back into the hole, so that there are no tombstones to pile up. */
    const size_t mask = map->capacity - 1;
    size_t hole = place_of(map, key);
    for (size_t next = step(map, hole); map->entries[next].value != 0; next = step(map, next)) {
        if (((next - home_of(map, map->entries[next].key)) & mask) >= ((next - hole) & mask)) {
            map->entries[hole] = map->entries[next];
            hole = next;
        }
    }
    map->entries[hole].value = 0;
    map->count--;
}

void id_map_free(struct id_map *map) {
    free(map->entries);
    *map = (struct id_map){0};
}
