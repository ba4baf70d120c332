/* What a workload is written with: the acts of a program. */
#ifndef HEAPMARK_TRACE_GRAPH_MUTATOR_H
#define HEAPMARK_TRACE_GRAPH_MUTATOR_H

#include "support/random.h"
#include "trace/graph/operation.h"

struct mutator {
    uint64_t wanted; /* objects */
    uint64_t made;
    uint64_t thread; /* that acts */
    struct random random;
    const struct operation_sink *sink;
    uint32_t lines;
    bool has_failed; /* from then on, nothing is emitted */
    struct error *error;
};

static inline void mutator_emit(struct mutator *mutator, struct operation operation) {
    operation.thread = mutator->thread;
    operation.line = ++mutator->lines;
    mutator->has_failed = mutator->has_failed ||
                          !mutator->sink->take(mutator->sink->context, &operation, mutator->error);
}

static inline bool mutator_goes_on(const struct mutator *mutator) {
    return mutator->made < mutator->wanted && !mutator->has_failed;
}

/* Returns the object's id. Link it or hold it before the next allocation. */
static inline uint64_t mutator_new(struct mutator *mutator, uint64_t bytes, uint64_t slots) {
    mutator_emit(mutator, (struct operation){'a', .object = ++mutator->made, .bytes = bytes,
                                             .slots = slots});
    return mutator->made;
}

/* As a local variable would. */
static inline uint64_t mutator_hold(struct mutator *mutator, uint64_t object) {
    if (object != 0) {
        mutator_emit(mutator, (struct operation){'+', .object = object});
    }
    return object;
}

static inline void mutator_let_go(struct mutator *mutator, uint64_t object) {
    if (object != 0) {
        mutator_emit(mutator, (struct operation){'-', .object = object});
    }
}

static inline void mutator_write(struct mutator *mutator, uint64_t parent, uint64_t slot,
                                 uint64_t object) {
    mutator_emit(mutator,
                 (struct operation){'w', .parent = parent, .slot = slot, .object = object});
}

static inline void mutator_set_global(struct mutator *mutator, uint64_t field, uint64_t object) {
    mutator_emit(mutator, (struct operation){'c', .class_id = 1, .field = field, .object = object});
}

#endif
