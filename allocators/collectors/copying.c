/*
 * Two spaces. Objects are allocated one after another in one half of the heap. When that is full,
 * the reachable ones are copied to the other half, and the halves change roles.
 *
 *     before   | live | dead | dead | live |           empty           |
 *     after    |           empty           | live | live |    free     |
 *                                                        ^ top
 *
 * allocate is O(1). A collection is O(live), and never looks at garbage. The price is half the
 * heap.
 */
#include "collectors/evacuate.h"

static struct {
    struct cell *start;
    struct cell *top;
    struct cell *end;
} space;

static void use_space_at(struct cell *start) {
    space.start = start;
    space.top = start;
    space.end = start + words_between(heap.start, heap.end) / 2;
}

static bool copying_init(const struct heapmark_collector_host *given, const uint64_t *options) {
    (void)options;
    heap_init(given);
    use_space_at(heap.start);
    return true;
}

static void copying_collect(bool is_full) {
    (void)is_full;
    host->begin_pause();
    struct cell *const other = space.start == heap.start ? space.end : heap.start;
    struct evacuation evacuation = {space.start, space.end, other, other};
    use_space_at(other);
    space.top = evacuate(&evacuation);
    host->end_pause(HEAPMARK_PAUSE_FULL);
}

static struct heapmark_object *copying_allocate(size_t bytes, size_t slot_count) {
    const size_t words = cell_words_for(bytes);
    if (words > words_between(space.top, space.end)) {
        copying_collect(true);
        if (words > words_between(space.top, space.end)) {
            return NULL;
        }
    }
    space.top += words;
    return make_object(space.top - words, words, slot_count);
}

static void copying_walk(heapmark_object_fn *visit) {
    visit_objects(space.start, space.top, visit);
}

const struct heapmark_collector heapmark_collector = {
    HEAPMARK_COLLECTOR_HEADER,
    .name = "copying",
    .summary = "Copies what is reachable from one half of the heap to the other.",
    .init = copying_init,
    .allocate = copying_allocate,
    .collect = copying_collect,
    .walk = copying_walk,
};
