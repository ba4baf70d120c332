/*
 * Reference counting. Each object counts the roots and slots that point to it, and is freed as soon
 * as that falls to zero. The objects of a dead cycle keep one another's counts up, so they leak.
 * With cycles=collect, a full heap is traced from the roots to find them.
 *
 *     | header | label | slots ... | data ... | count |
 *
 * allocate is O(1) for small objects. A write is O(1), plus O(1) for each object that it frees.
 */
#include "collectors/holes.h"
#include "collectors/mark.h"

/* Reading the clock takes longer than freeing a few objects, so only more count as a pause. */
#define FREES_BEFORE_PAUSE 64

/* An object whose count is zero has no use for it, so that word links those waiting to be freed. */
union trailer {
    size_t count;
    struct cell *next_dead;
};

static bool collects_cycles;

static union trailer *trailer_of(struct cell *cell) {
    return (union trailer *)(cell_after(cell) - 1);
}

/* Takes one from the count. Returns the list of the dead, with the object in it if it has died. */
static struct cell *count_down(struct heapmark_object *object, struct cell *dead) {
    if (object == NULL || --trailer_of(cell_of(object))->count > 0) {
        return dead;
    }
    trailer_of(cell_of(object))->next_dead = dead;
    return cell_of(object);
}

static void free_all(struct cell *dead) {
    size_t freed = 0;
    while (dead != NULL) {
        if (++freed == FREES_BEFORE_PAUSE) {
            host->begin_pause();
        }
        struct cell *const cell = dead;
        dead = trailer_of(cell)->next_dead;
        for (size_t i = 0; i < cell->slot_count; i++) {
            dead = count_down(object_of(cell)->slots[i], dead);
        }
        holes_add(cell, cell_after(cell));
    }
    if (freed >= FREES_BEFORE_PAUSE) {
        host->end_pause(HEAPMARK_PAUSE_STEP);
    }
}

/* Up before down, or writing the same target again would free it. */
static void refcount_write_root(struct heapmark_object **place, struct heapmark_object *target) {
    if (target != NULL) {
        trailer_of(cell_of(target))->count++;
    }
    struct heapmark_object *const old = *place;
    *place = target;
    free_all(count_down(old, NULL));
}

static void refcount_write(struct heapmark_object *object, struct heapmark_object **slot,
                           struct heapmark_object *target) {
    (void)object;
    refcount_write_root(slot, target);
}

/* A dead cycle is about to go, and with it its pointers to what is still reachable. */
static void discount_if_dead(struct heapmark_object *object) {
    for (size_t i = 0; !cell_of(object)->is_marked && i < cell_of(object)->slot_count; i++) {
        if (object->slots[i] != NULL) {
            trailer_of(cell_of(object->slots[i]))->count--;
        }
    }
}

static void keep(struct heapmark_object *object) {
    cell_of(object)->is_marked = true;
}

/* Freeing does not join neighbouring holes, so a sweep is of use even when every object is kept. */
static void refcount_collect(bool is_full) {
    (void)is_full;
    host->begin_pause();
    if (collects_cycles) {
        mark_all();
    }
    holes_walk(collects_cycles ? discount_if_dead : keep);
    sweep_all();
    host->end_pause(HEAPMARK_PAUSE_FULL);
}

static struct heapmark_object *refcount_allocate(size_t bytes, size_t slot_count) {
    const size_t words = cell_words_for(bytes + sizeof(union trailer));
    struct cell *cell = holes_take(words);
    if (cell == NULL) {
        refcount_collect(true);
        cell = holes_take(words);
    }
    if (cell == NULL) {
        return NULL;
    }
    struct heapmark_object *const object = make_object(cell, words, slot_count);
    trailer_of(cell)->count = 0;
    return object;
}

static bool refcount_init(const struct heapmark_collector_host *given, const uint64_t *options) {
    collects_cycles = options[0] != 0;
    heap_init(given);
    return (!collects_cycles || mark_init()) && holes_init();
}

static const char *const CYCLES[] = {"leak", "collect", NULL};

static const struct heapmark_option OPTIONS[] = {
    {.name = "cycles",
     .summary = "Whether a full heap is traced for dead cycles.",
     .choices = CYCLES},
    {.name = NULL},
};

const struct heapmark_collector heapmark_collector = {
    HEAPMARK_COLLECTOR_HEADER,
    .name = "refcount",
    .summary = "Counts the pointers to each object, and frees it at zero.",
    .init = refcount_init,
    .allocate = refcount_allocate,
    .collect = refcount_collect,
    .walk = holes_walk,
    .write = refcount_write,
    .write_root = refcount_write_root,
    .options = OPTIONS,
};
