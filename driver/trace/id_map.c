#include "trace/id_map.h"

#include "support/large_array.h"
#include "support/random.h"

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

static bool is_direct(const struct id_map *map, uint64_t key) {
    return key < map->direct_capacity && map->direct[key] != 0;
}

uint32_t id_map_get(const struct id_map *map, uint64_t key) {
    if (is_direct(map, key)) {
        return map->direct[key];
    }
    return map->count == 0 ? 0 : map->entries[place_of(map, key)].value;
}

static bool grow(struct id_map *map) {
    struct id_map larger = *map;
    larger.capacity = map->capacity == 0 ? 64 : 2 * map->capacity;
    larger.entries = large_array_resize(NULL, larger.capacity, sizeof *larger.entries);
    if (larger.entries == NULL) {
        return false;
    }
    for (size_t i = 0; i < map->capacity; i++) {
        if (map->entries[i].value != 0) {
            larger.entries[place_of(&larger, map->entries[i].key)] = map->entries[i];
        }
    }
    large_array_free(map->entries);
    *map = larger;
    return true;
}

bool id_map_put(struct id_map *map, uint64_t key, uint32_t value) {
    const size_t direct_limit = 2 * map->puts++ + 1024;
    if (key >= map->direct_capacity && key < direct_limit) {
        uint32_t *const direct = large_array_resize(map->direct, direct_limit, sizeof *direct);
        if (direct == NULL) {
            return false;
        }
        map->direct = direct;
        map->direct_capacity = direct_limit;
    }
    if (key < map->direct_capacity) {
        map->direct[key] = value;
        return true;
    }
    if (map->count >= map->capacity / 4 * 3 && !grow(map)) {
        return false;
    }
    map->entries[place_of(map, key)] = (struct id_entry){key, value};
    map->count++;
    return true;
}

void id_map_remove(struct id_map *map, uint64_t key) {
    if (is_direct(map, key)) {
        map->direct[key] = 0;
        return;
    }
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
    large_array_free(map->direct);
    large_array_free(map->entries);
    *map = (struct id_map){0};
}
