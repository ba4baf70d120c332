/*
 * Two generations. New objects go in a *nursery*. When that is full, a *minor* collection copies
 * its survivors to the end of the old objects, and looks at nothing else. When the old objects have
 * used up most of the room, a *major* collection marks and compacts the whole heap.
 *
 *     | old objects | room for the survivors | nursery: young objects | free |
 *                   ^ old_top                ^ start                  ^ top  ^ heap.end
 *
 * An old object can keep a young one alive. So the write barrier lists, in the *remembered set*,
 * each old object that gets a pointer into the nursery, and a minor collection treats those as
 * roots.
 *
 * allocate and write are O(1). A minor collection is O(survivors), and a major one O(heap).
 */
#include "collectors/evacuate.h"
#include "collectors/slide.h"

#define HEAP_WORDS_PER_REMEMBERED 128

static struct cell *old_top;
static size_t least_room; /* above the old objects; with less, the next collection is major */

static struct {
    struct cell *start;
    struct cell *top;
    size_t most_words;
} nursery;

static struct {
    struct cell **cells;
    size_t count; /* past the capacity, the set is incomplete, and the next collection is major */
    size_t capacity;
} remembered;

static size_t room(void) {
    return words_between(old_top, heap.end);
}

/* It takes at most half of the room, so that there is a place for all of it to survive. */
static void empty_nursery(void) {
    nursery.start = heap.end - (room() / 2 < nursery.most_words ? room() / 2 : nursery.most_words);
    nursery.top = nursery.start;
    remembered.count = 0;
}

static bool is_young(const struct heapmark_object *object) {
    return (uintptr_t)object > (uintptr_t)nursery.start;
}

static void generational_write(struct heapmark_object *object, struct heapmark_object **slot,
                               struct heapmark_object *target) {
    *slot = target;
    if (!is_young(object) && is_young(target) && !cell_of(object)->is_remembered) {
        cell_of(object)->is_remembered = true;
        if (remembered.count++ < remembered.capacity) {
            remembered.cells[remembered.count - 1] = cell_of(object);
        }
    }
}

static void collect_minor(void) {
    struct evacuation evacuation = {nursery.start, heap.end, old_top, old_top};
    for (size_t i = 0; i < remembered.count; i++) {
        struct cell *const cell = remembered.cells[i];
        cell->is_remembered = false;
        forward_all(&evacuation, object_of(cell)->slots, cell->slot_count);
    }
    old_top = evacuate(&evacuation);
}

static void collect_major(void) {
    make_hole(old_top, nursery.start);
    make_hole(nursery.top, heap.end);
    old_top = mark_and_slide();
    least_room = room() / 4;
}

static void generational_collect(bool is_full) {
    host->begin_pause();
    const bool is_major = is_full || room() <= least_room || remembered.count > remembered.capacity;
    if (is_major) {
        collect_major();
    } else {
        collect_minor();
    }
    empty_nursery();
    host->end_pause(is_major ? HEAPMARK_PAUSE_FULL : HEAPMARK_PAUSE_PARTIAL);
}

static struct heapmark_object *allocate_young(size_t words, size_t slot_count) {
    nursery.top += words;
    return make_object(nursery.top - words, words, slot_count);
}

/* An object that is too large for an empty nursery is born old. */
__attribute__((noinline)) static struct heapmark_object *collect_and_allocate(size_t words,
                                                                              size_t slot_count) {
    generational_collect(false);
    if (words > room()) {
        generational_collect(true);
    }
    if (words <= words_between(nursery.top, heap.end)) {
        return allocate_young(words, slot_count);
    }
    if (words > room()) {
        return NULL;
    }
    old_top += words;
    empty_nursery();
    return make_object(old_top - words, words, slot_count);
}

static struct heapmark_object *generational_allocate(size_t bytes, size_t slot_count) {
    const size_t words = cell_words_for(bytes);
    return words <= words_between(nursery.top, heap.end) ? allocate_young(words, slot_count)
                                                         : collect_and_allocate(words, slot_count);
}

static void generational_walk(heapmark_object_fn *visit) {
    visit_objects(heap.start, old_top, visit);
}

static bool generational_init(const struct heapmark_collector_host *given,
                              const uint64_t *options) {
    heap_init(given);
    remembered.capacity = 4 + words_between(heap.start, heap.end) / HEAP_WORDS_PER_REMEMBERED;
    remembered.cells = heap_take_table(remembered.capacity);
    if (remembered.cells == NULL || !slide_init()) {
        return false;
    }
    nursery.most_words = options[0] / WORD_BYTES;
    old_top = heap.start;
    least_room = room() / 4;
    empty_nursery();
    return true;
}

static const struct heapmark_option OPTIONS[] = {
    {.name = "nursery",
     .summary = "The most bytes in the nursery.",
     .default_value = UINT64_C(1) << 20U,
     .min = 1024,
     .max = UINT64_C(1) << 30U},
    {.name = NULL},
};

const struct heapmark_collector heapmark_collector = {
    HEAPMARK_COLLECTOR_HEADER,
    .name = "generational",
    .summary = "Copies survivors out of a nursery; compacts the old objects seldom.",
    .init = generational_init,
    .allocate = generational_allocate,
    .collect = generational_collect,
    .walk = generational_walk,
    .write = generational_write,
    .options = OPTIONS,
};
