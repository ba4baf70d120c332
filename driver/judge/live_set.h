/*
 * The bytes that live payloads cover. Small ones in a window where most blocks lie are bits in a
 * map, so a request costs the same however many are live; the rest are in a tree, at O(log n).
 */
#ifndef HEAPMARK_JUDGE_LIVE_SET_H
#define HEAPMARK_JUDGE_LIVE_SET_H

#include "judge/range_tree.h"

#include <stddef.h>

/* The window is cut into chunks, and a small payload is one no longer than a chunk. */
#define LIVE_SET_CHUNK_BYTES (UINT64_C(128) << 10U)
#define LIVE_SET_CHUNKS 8192

/* A zeroed set is empty. Its window starts at the first payload, unless the caller sets it. */
struct live_set {
    uint64_t window_start;
    uint64_t *bits;
    size_t word_count;
    /* Of small payloads. A long range passes over the chunks that have none. */
    uint32_t ends_in_chunk[LIVE_SET_CHUNKS];
    struct range_tree others;
};

bool live_set_overlaps(const struct live_set *set, struct range range);

/* False, with nothing added, if it overlaps. The caller keeps `payload` in place until removed. */
bool live_set_add(struct live_set *set, struct range *payload);

void live_set_remove(struct live_set *set, const struct range *payload);
void live_set_free(struct live_set *set);

#endif
