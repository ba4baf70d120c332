/* Finds a small trace on which an allocator fails as it does on a large one. */
#ifndef HEAPMARK_MEASURE_REPRODUCE_H
#define HEAPMARK_MEASURE_REPRODUCE_H

#include "catalog/allocator.h"
#include "trace/trace.h"

#define DEFAULT_SEARCH_SECONDS 60.0

struct reproduce_request {
    const struct allocator *allocator;
    struct trace *trace; /* it gets shared */
    struct settings settings;
    double search_seconds;

    /* Called for each shorter trace that fails. May be NULL. */
    void (*on_progress)(uint32_t count, uint32_t original_count);
};

struct reproduction {
    struct trace small;
    struct results rows; /* one: the checked pass on `small`, with the request's own limits */
    struct fault fault;  /* of that row */
    bool is_cut_short;   /* the time ran out, so more might go */
};

/* A trace that does not fail is an error. Free the reproduction in either case. */
bool reproduce(const struct reproduce_request *request, struct reproduction *reproduction,
               struct error *error);

/*
 * For a fault that the trace is known to have. In place of `search_seconds` it stops after
 * `replays`, so the result does not depend on the machine's speed. A long replay, one that hangs
 * and one that is diagnosed each count as several. Without a result, the reproduction has no row.
 */
bool reproduce_within(const struct reproduce_request *request, const struct fault *fault,
                      uint32_t replays, struct reproduction *reproduction, struct error *error);

void reproduction_free(struct reproduction *reproduction);

#endif
