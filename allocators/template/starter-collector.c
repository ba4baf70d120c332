/*
 * starter: a garbage collector to start from. It copies the reachable objects between the two
 * halves of the heap. collector.h explains the interface.
 *
 *     | header | label | slots ... | data ... |
 *              ^ object
 *
 * Things to try: keep large objects where they are; add a nursery, with a write barrier; or mark
 * and sweep, which needs half the memory. Run `heapmark gc --stress` after each change.
 */
#include "collector.h"

#include <string.h>

struct header {
    uint32_t bytes;      /* with the header; a multiple of 8 */
    uint32_t slot_count; /* or FORWARDED, and the label is then the address of the copy */
};

#define FORWARDED UINT32_MAX

static const struct heapmark_collector_host *host;
static size_t half_bytes;
static uint8_t *half; /* the one in use */
static uint8_t *top;  /* where the next object goes */

static bool starter_init(const struct heapmark_collector_host *given, const uint64_t *options) {
    (void)options;
    host = given;
    half_bytes = host->heap_bytes / 16 * 8;
    half = host->heap;
    top = half;
    return true;
}

static struct heapmark_object *object_after(struct header *header) {
    return (struct heapmark_object *)(header + 1);
}

/* Copies the object, unless it has been copied already, and makes `pointer` lead to the copy. */
static void forward(struct heapmark_object **pointer) {
    struct heapmark_object *const object = *pointer;
    if (object == NULL) {
        return;
    }
    struct header *const header = (struct header *)object - 1;
    if (header->slot_count != FORWARDED) {
        struct heapmark_object *const copy = object_after(memcpy(top, header, header->bytes));
        top += header->bytes;
        host->moved(copy);
        header->slot_count = FORWARDED;
        object->label = (uintptr_t)copy;
    }
    *pointer = (struct heapmark_object *)(uintptr_t)object->label;
}

/* The copies are their own queue. Do not recurse: a list can be a million objects deep. */
static void starter_collect(bool is_full) {
    (void)is_full;
    host->begin_pause();
    half = half == host->heap ? half + half_bytes : host->heap;
    top = half;
    for (size_t i = 0; i < host->root_count; i++) {
        forward(&host->roots[i]);
    }
    for (uint8_t *at = half; at != top; at += ((struct header *)at)->bytes) {
        struct header *const header = (struct header *)at;
        for (size_t i = 0; i < header->slot_count; i++) {
            forward(&object_after(header)->slots[i]);
        }
    }
    host->end_pause(HEAPMARK_PAUSE_FULL);
}

static bool has_room_for(size_t bytes) {
    return bytes <= (size_t)(half + half_bytes - top);
}

static struct heapmark_object *starter_allocate(size_t bytes, size_t slot_count) {
    const size_t whole = sizeof(struct header) + (bytes + 7) / 8 * 8;
    if (!has_room_for(whole)) {
        starter_collect(true);
        if (!has_room_for(whole)) {
            return NULL;
        }
    }
    struct header *const header = (struct header *)top;
    top += whole;
    *header = (struct header){(uint32_t)whole, (uint32_t)slot_count};
    for (size_t i = 0; i < slot_count; i++) {
        object_after(header)->slots[i] = NULL;
    }
    return object_after(header);
}

/* heapmark uses the walk to see that nothing reachable is lost, and to count the garbage left. */
static void starter_walk(heapmark_object_fn *visit) {
    for (uint8_t *at = half; at != top; at += ((struct header *)at)->bytes) {
        visit(object_after((struct header *)at));
    }
}

const struct heapmark_collector heapmark_collector = {
    HEAPMARK_COLLECTOR_HEADER,
    .name = "starter",
    .summary = "Copies what is reachable between two halves of the heap.",
    .init = starter_init,
    .allocate = starter_allocate,
    .collect = starter_collect,
    .walk = starter_walk,
};
