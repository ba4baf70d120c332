/*
 * Several threads that allocate, load and store at random. It is no program's shape, but it has
 * what the others lack and collectors get wrong: odd sizes, large and wide objects, pointers to
 * oneself, and pointers that are taken from one object and put in another.
 */
#include "trace/graph/tangle.h"

#include "support/memory.h"

#include <stdlib.h>

enum {
    THREADS = 3,
    VARIABLES = 48,  /* each belongs to one thread */
    KNOWN_SLOTS = 3, /* of a wide object, only its last ones are used */
    WIDE_SLOTS = 300,
    LARGE_BYTES = 5000,
    RARITY = 200 /* of those two */
};

struct object {
    uint64_t slot_count;
    uint64_t targets[KNOWN_SLOTS];
};

struct tangle {
    struct mutator *mutator;
    struct object *objects; /* by id */
    uint64_t variables[VARIABLES];
};

static uint64_t below(const struct tangle *tangle, uint64_t bound) {
    return random_between(&tangle->mutator->random, 0, bound - 1);
}

static void assign(struct tangle *tangle, uint64_t variable, uint64_t object) {
    mutator_hold(tangle->mutator, object);
    mutator_let_go(tangle->mutator, tangle->variables[variable]);
    tangle->variables[variable] = object;
}

static uint64_t allocate(const struct tangle *tangle) {
    const uint64_t slots = below(tangle, RARITY) == 0 ? WIDE_SLOTS : below(tangle, KNOWN_SLOTS + 1);
    const uint64_t data = below(tangle, 40) + (below(tangle, RARITY) == 0 ? LARGE_BYTES : 0);
    const uint64_t id = mutator_new(tangle->mutator, 8 * (1 + slots) + data, slots);
    tangle->objects[id].slot_count = slots;
    return id;
}

/* With `keeps_old`, the variable gets what the slot held. */
static void store(struct tangle *tangle, uint64_t variable, uint64_t parent, uint64_t target,
                  bool keeps_old) {
    struct object *const object = &tangle->objects[parent];
    if (object->slot_count == 0) {
        return;
    }
    const uint64_t known =
        below(tangle, object->slot_count < KNOWN_SLOTS ? object->slot_count : KNOWN_SLOTS);
    const uint64_t old = mutator_hold(tangle->mutator, keeps_old ? object->targets[known] : 0);
    mutator_write(tangle->mutator, parent, object->slot_count - 1 - known, target);
    object->targets[known] = target;
    if (old != 0) {
        mutator_let_go(tangle->mutator, tangle->variables[variable]);
        tangle->variables[variable] = old;
    }
}

/* With no root in between, so that only the barrier of slots can see it. */
static void move_to_table(const struct tangle *tangle, uint64_t parent, uint64_t table,
                          uint64_t slot) {
    struct object *const object = &tangle->objects[parent];
    if (object->targets[0] != 0) {
        mutator_write(tangle->mutator, table, slot, object->targets[0]);
        mutator_write(tangle->mutator, parent, object->slot_count - 1, 0);
        object->targets[0] = 0;
    }
}

static void act(struct tangle *tangle, uint64_t table, uint64_t table_slots) {
    const uint64_t variable = below(tangle, VARIABLES);
    const uint64_t own = tangle->variables[variable];
    const uint64_t other = tangle->variables[below(tangle, VARIABLES)];
    tangle->mutator->thread = 1 + variable % THREADS;
    switch (below(tangle, 9)) {
    case 0:
    case 1:
        assign(tangle, variable, allocate(tangle));
        break;
    case 2:
    case 3:
        store(tangle, variable, other, allocate(tangle), false);
        break;
    case 4:
    case 5:
        store(tangle, variable, other, own, true);
        break;
    case 6:
        store(tangle, variable, own, below(tangle, 4) == 0 ? own : 0, false);
        break;
    case 7:
        move_to_table(tangle, other, table, below(tangle, table_slots));
        break;
    default:
        mutator_write(tangle->mutator, table, below(tangle, table_slots), own);
        mutator_set_global(tangle->mutator, 8 * below(tangle, 4), other);
    }
}

void tangle_run(struct mutator *mutator) {
    struct tangle tangle = {.mutator = mutator,
                            .objects = memory_new(mutator->wanted + 1, sizeof *tangle.objects)};
    const uint64_t table_slots = mutator->wanted / 40;
    const uint64_t table =
        mutator_hold(mutator, mutator_new(mutator, 8 * (1 + table_slots), table_slots));
    while (mutator_goes_on(mutator)) {
        act(&tangle, table, table_slots);
    }
    free(tangle.objects);
}
