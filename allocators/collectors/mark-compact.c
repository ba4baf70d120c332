/*
 * Mark and compact. Objects are allocated one after another. When the heap is full, mark all that
 * the roots lead to, and slide it down. The free memory is then one piece, whatever survived.
 *
 *     before   | live | dead | dead | live | dead | live |
 *     after    | live | live | live |        free        |
 *                                   ^ top
 *
 * allocate is O(1). A collection is O(live) to mark and O(heap) to slide.
 */
#include "collectors/slide.h"

static struct cell *top;

static bool mark_compact_init(const struct heapmark_collector_host *given,
                              const uint64_t *options) {
    (void)options;
    heap_init(given);
    top = heap.start;
    return slide_init();
}

static void mark_compact_collect(bool is_full) {
    (void)is_full;
    host->begin_pause();
    make_hole(top, heap.end);
    top = mark_and_slide();
    host->end_pause(HEAPMARK_PAUSE_FULL);
}

static struct heapmark_object *mark_compact_allocate(size_t bytes, size_t slot_count) {
    const size_t words = cell_words_for(bytes);
    if (words > words_between(top, heap.end)) {
        mark_compact_collect(true);
        if (words > words_between(top, heap.end)) {
            return NULL;
        }
    }
    top += words;
    return make_object(top - words, words, slot_count);
}

static void mark_compact_walk(heapmark_object_fn *visit) {
    visit_objects(heap.start, top, visit);
}

const struct heapmark_collector heapmark_collector = {
    HEAPMARK_COLLECTOR_HEADER,
    .name = "mark-compact",
    .summary = "Marks what is reachable, and slides it to the start of the heap.",
    .init = mark_compact_init,
    .allocate = mark_compact_allocate,
    .collect = mark_compact_collect,
    .walk = mark_compact_walk,
};
