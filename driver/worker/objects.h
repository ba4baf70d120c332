/* What the two replays of a graph share: where each object is, the roots, and the collector's host.
 */
#ifndef HEAPMARK_WORKER_OBJECTS_H
#define HEAPMARK_WORKER_OBJECTS_H

#include "collector.h"
#include "trace/graph/step.h"

/* It is no root, so it keeps nothing alive. The collector says when an object moves. */
struct whereabouts {
    struct heapmark_object *object;
    uint64_t label; /* tells the handle's present object from a dead one that has not been freed */
};

struct objects {
    const struct step *steps;
    struct whereabouts *by_handle;
    struct heapmark_object **roots;
};

/* The top bit keeps a conservative collector from taking it for a pointer. */
static inline uint64_t label_of(uint32_t number, uint32_t handle) {
    return UINT64_C(1) << 63U | (uint64_t)number << 32U | handle;
}

static inline uint32_t label_number(uint64_t label) {
    return label >> 63U != 0 ? (uint32_t)(label >> 32U) & INT32_MAX : 0;
}

/* The tables are made once. The roots are empty. */
struct objects objects_start(void);

/* Empties the heap and calls init. `host` brings the three functions, and gets the rest. */
bool objects_start_collector(const struct heapmark_collector *collector,
                             struct heapmark_collector_host *host);

/* Records the new place, and returns the handle; or 0 if the object is garbage. */
static inline uint32_t objects_note_move(struct whereabouts *by_handle, uint32_t handle_count,
                                         struct heapmark_object *object) {
    const uint32_t handle = (uint32_t)object->label;
    if (handle >= handle_count || by_handle[handle].label != object->label) {
        return 0;
    }
    by_handle[handle].object = object;
    return handle;
}

/* It ends the worker if there have been too many. */
void objects_count_pause(enum heapmark_pause achieved);

#endif
