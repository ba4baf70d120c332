/*
 * What `heapmark new --collector` wrote, with barriers and an option added, to use every field of
 * the ABI. The barriers count writes, so the number of collections shows that they were called.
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
static uint8_t *half;   /* the one in use */
static uint8_t *top;    /* where the next object goes */
static uint64_t writes; /* since the last collection */
static uint64_t most_writes;

static const struct heapmark_option sample_options[] = {
    {"writes", "It also collects after this many writes.", NULL, 1000000, 1, 1000000},
    {0},
};

static bool my_init(const struct heapmark_collector_host *given, const uint64_t *options) {
    most_writes = options[0];
    writes = 0;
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
static void my_collect(bool is_full) {
    (void)is_full;
    host->begin_pause();
    writes = 0;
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

static struct heapmark_object *my_allocate(size_t bytes, size_t slot_count) {
    const size_t whole = sizeof(struct header) + (bytes + 7) / 8 * 8;
    if (!has_room_for(whole) || writes >= most_writes) {
        my_collect(true);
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
static void my_walk(heapmark_object_fn *visit) {
    for (uint8_t *at = half; at != top; at += ((struct header *)at)->bytes) {
        visit(object_after((struct header *)at));
    }
}

static void my_write_root(struct heapmark_object **root, struct heapmark_object *target) {
    writes++;
    *root = target;
}

static void my_write(struct heapmark_object *object, struct heapmark_object **slot,
                     struct heapmark_object *target) {
    (void)object;
    my_write_root(slot, target);
}

const struct heapmark_collector heapmark_collector = {
    HEAPMARK_COLLECTOR_HEADER,
    .name = "sample",
    .summary = "Copies what is reachable between two halves of the heap.",
    .init = my_init,
    .allocate = my_allocate,
    .collect = my_collect,
    .walk = my_walk,
    .write = my_write,
    .write_root = my_write_root,
    .options = sample_options,
};
