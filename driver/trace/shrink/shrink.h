/* Reduces a trace to one from which nothing more can go without losing a failure. */
#ifndef HEAPMARK_TRACE_SHRINK_SHRINK_H
#define HEAPMARK_TRACE_SHRINK_SHRINK_H

#include "trace/trace.h"

struct shrink_answer {
    bool fails;
    uint32_t request; /* where it does; what follows is probably not needed */
    bool ends_search; /* keep what there is */
};

struct shrink_test {
    /* `answer` starts zeroed. It may share the candidate. False, for an error, ends the search. */
    bool (*ask)(void *context, struct trace *candidate, struct shrink_answer *answer,
                struct error *error);
    void *context;
};

/*
 * `trace` is taken to fail at `request`. The ids in `small` are dense, and none is used twice.
 * On failure there is nothing to free.
 */
bool trace_shrink(const struct trace *trace, uint32_t request, const struct shrink_test *test,
                  struct trace *small, struct error *error);

#endif
