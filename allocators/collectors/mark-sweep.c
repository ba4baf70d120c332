/*
 * Mark and sweep. When no hole is large enough, mark all that the roots lead to, and then make
 * holes of the rest. Nothing moves, so the survivors can leave the free memory in small pieces.
 *
 *     before   | live | dead | dead | live | dead | live |
 *     after    | live |    hole     | live | hole | live |
 *
 * allocate is O(1) for small objects. A collection is O(live) to mark and O(heap) to sweep.
 */
#include "collectors/holes.h"
#include "collectors/mark.h"

static bool mark_sweep_init(const struct heapmark_collector_host *given, const uint64_t *options) {
    (void)options;
    heap_init(given);
    return mark_init() && holes_init();
}

static void mark_sweep_collect(bool is_full) {
    (void)is_full;
    host->begin_pause();
    mark_all();
    sweep_all();
    host->end_pause(HEAPMARK_PAUSE_FULL);
}

static struct heapmark_object *mark_sweep_allocate(size_t bytes, size_t slot_count) {
    const size_t words = cell_words_for(bytes);
    struct cell *cell = holes_take(words);
    if (cell == NULL) {
        mark_sweep_collect(true);
        cell = holes_take(words);
    }
    return cell != NULL ? make_object(cell, words, slot_count) : NULL;
}

const struct heapmark_collector heapmark_collector = {
    HEAPMARK_COLLECTOR_HEADER,
    .name = "mark-sweep",
    .summary = "Marks what is reachable, and makes holes of the rest.",
    .init = mark_sweep_init,
    .allocate = mark_sweep_allocate,
    .collect = mark_sweep_collect,
    .walk = holes_walk,
};
