/*
 * The bytes that live payloads cover. Those in a window where most blocks lie are bits in a map,
 * so a request costs the same however many are live; the rest are in a tree, at O(log n).
 */
#ifndef HEAPMARK_MEASURE_LIVE_SET_H
#define HEAPMARK_MEASURE_LIVE_SET_H

#include "measure/range_tree.h"

#include <stddef.h>

/* A zeroed set is empty. Its window starts at the first payload, unless the caller sets it. */
struct live_set {
    uint64_t window_start;
    uint64_t *bits;
    size_t word_count;
    struct range_tree outside;
};

bool live_set_overlaps(const struct live_set *set, struct range range);

/* False, with nothing added, if it overlaps. The caller keeps `payload` in place until removed. */
bool live_set_add(struct live_set *set, struct range *payload);

void live_set_remove(struct live_set *set, const struct range *payload);
void live_set_free(struct live_set *set);

#endif
