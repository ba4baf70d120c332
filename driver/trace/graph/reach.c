#include "trace/graph/reach.h"

#include "support/large_array.h"

/* One slot. Those that point to the same object form a list. They are numbered from 1. */
struct pointer {
    uint32_t owner;
    uint32_t target;
    uint32_t previous;
    uint32_t next;
};

struct reach_object {
    uint32_t first_pointer; /* of its own slots; for a spare handle, the next spare */
    uint32_t slots;
    uint32_t incoming; /* the first pointer to it */
    uint32_t support;  /* the pointer that it hangs by, or 0 */
    uint32_t root_count;
    bool is_loose; /* it has no support, and may be dead */
};

static bool make_room_for_handle(struct reach *reach) {
    size_t capacities[] = {reach->handle_capacity, reach->handle_capacity, reach->handle_capacity};
    const size_t count = (size_t)reach->handle_count + 2;
    return LARGE_ARRAY_FIT(reach->dead, &capacities[0], count) &&
           LARGE_ARRAY_FIT(reach->rescued, &capacities[1], count) &&
           LARGE_ARRAY_FIT(reach->forest, &capacities[2], count) &&
           LARGE_ARRAY_FIT(reach->objects, &reach->handle_capacity, count);
}

uint32_t reach_add(struct reach *reach, uint32_t slots) {
    if (!make_room_for_handle(reach) || !LARGE_ARRAY_FIT(reach->pointers, &reach->pointer_capacity,
                                                         reach->pointer_count + slots + 1)) {
        return 0;
    }
    const uint32_t handle = reach->spare_handle != 0 ? reach->spare_handle : ++reach->handle_count;
    reach->spare_handle = reach->objects[handle].first_pointer;
    reach->objects[handle] = (struct reach_object){
        .first_pointer = (uint32_t)reach->pointer_count + 1, .slots = slots, .root_count = 1};
    reach->forest[handle] = (struct forest_node){0};
    reach->pointer_count += slots;
    return handle;
}

uint32_t reach_slot_count(const struct reach *reach, uint32_t handle) {
    return reach->objects[handle].slots;
}

static void aim(struct reach *reach, uint32_t number, uint32_t owner, uint32_t target) {
    struct pointer *const pointers = reach->pointers;
    const struct pointer old = pointers[number];
    if (old.target != 0) {
        *(old.previous != 0 ? &pointers[old.previous].next : &reach->objects[old.target].incoming) =
            old.next;
        pointers[old.next].previous = old.previous;
    }
    pointers[number] = (struct pointer){owner, target, 0, reach->objects[target].incoming};
    if (target != 0) {
        pointers[pointers[number].next].previous = number;
        reach->objects[target].incoming = number;
    }
}

static void hang(struct reach *reach, uint32_t handle, uint32_t pointer) {
    forest_link(reach->forest, handle, reach->pointers[pointer].owner);
    reach->objects[handle].support = pointer;
    reach->objects[handle].is_loose = false;
}

/* The object is the top of its tree. True if it is a root, or now hangs under one. */
static bool find_support(struct reach *reach, uint32_t handle) {
    const struct reach_object *const objects = reach->objects;
    if (objects[handle].root_count > 0) {
        return true;
    }
    for (uint32_t in = objects[handle].incoming; in != 0; in = reach->pointers[in].next) {
        const uint32_t owner = reach->pointers[in].owner;
        if (!objects[owner].is_loose && objects[forest_root(reach->forest, owner)].root_count > 0) {
            hang(reach, handle, in);
            return true;
        }
    }
    return false;
}

/* It gives up what it hangs by. `dead` lists the loose objects until the change is settled. */
static void drop(struct reach *reach, uint32_t handle) {
    struct reach_object *const object = &reach->objects[handle];
    if (object->support != 0) {
        forest_cut(reach->forest, handle);
        object->support = 0;
    }
    if (!find_support(reach, handle)) {
        object->is_loose = true;
        reach->dead[reach->dead_count++] = handle;
    }
}

static void drop_children(struct reach *reach, const struct reach_object *object) {
    for (uint32_t out = object->first_pointer; out < object->first_pointer + object->slots; out++) {
        const uint32_t child = reach->pointers[out].target;
        if (child != 0 && reach->objects[child].support == out) {
            drop(reach, child);
        }
    }
}

/* A loose object has found support after all, and so have the loose ones that it leads to. */
static void rescue_from(struct reach *reach, uint32_t handle) {
    uint32_t count = 0;
    for (reach->rescued[count++] = handle; count > 0;) {
        const struct reach_object *const object = &reach->objects[reach->rescued[--count]];
        for (uint32_t out = object->first_pointer; out < object->first_pointer + object->slots;
             out++) {
            const uint32_t child = reach->pointers[out].target;
            if (reach->objects[child].is_loose) {
                hang(reach, child, out);
                reach->rescued[count++] = child;
            }
        }
    }
}

static void bury(struct reach *reach, uint32_t handle) {
    struct reach_object *const object = &reach->objects[handle];
    for (uint32_t out = object->first_pointer; out < object->first_pointer + object->slots; out++) {
        aim(reach, out, handle, 0);
    }
    object->first_pointer = reach->spare_handle;
    reach->spare_handle = handle;
}

static void settle(struct reach *reach, uint32_t handle) {
    drop(reach, handle);
    for (uint32_t i = 0; i < reach->dead_count; i++) {
        drop_children(reach, &reach->objects[reach->dead[i]]);
    }
    for (uint32_t i = 0; i < reach->dead_count; i++) {
        if (reach->objects[reach->dead[i]].is_loose && find_support(reach, reach->dead[i])) {
            rescue_from(reach, reach->dead[i]);
        }
    }
    const uint32_t loose_count = reach->dead_count;
    reach->dead_count = 0;
    for (uint32_t i = 0; i < loose_count; i++) {
        if (reach->objects[reach->dead[i]].is_loose) {
            bury(reach, reach->dead[i]);
            reach->dead[reach->dead_count++] = reach->dead[i];
        }
    }
}

void reach_change_root(struct reach *reach, uint32_t old_target, uint32_t new_target) {
    reach->dead_count = 0;
    if (new_target != 0) {
        reach->objects[new_target].root_count++;
    }
    if (old_target != 0 && --reach->objects[old_target].root_count == 0 &&
        reach->objects[old_target].support == 0) {
        settle(reach, old_target);
    }
}

void reach_write(struct reach *reach, uint32_t handle, uint32_t slot, uint32_t target) {
    reach->dead_count = 0;
    const uint32_t pointer = reach->objects[handle].first_pointer + slot;
    const uint32_t old_target = reach->pointers[pointer].target;
    aim(reach, pointer, handle, target);
    if (old_target != 0 && old_target != target && reach->objects[old_target].support == pointer) {
        settle(reach, old_target);
    }
}

void reach_free(struct reach *reach) {
    large_array_free(reach->dead);
    large_array_free(reach->rescued);
    large_array_free(reach->objects);
    large_array_free(reach->forest);
    large_array_free(reach->pointers);
    *reach = (struct reach){0};
}
