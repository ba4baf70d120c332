/* Cuts a failing trace down until removing anything more would make the failure go away. */
#ifndef HEAPMARK_TRACE_SHRINK_SHRINK_H
#define HEAPMARK_TRACE_SHRINK_SHRINK_H

#include "trace/trace.h"

struct shrink_answer {
    bool fails;
    uint32_t request; /* where it fails; what follows is probably not needed */
    bool ends_search; /* stop, and keep the smallest trace so far */
};

struct shrink_test {
    /*
     * Tests a candidate, and may call trace_share on it. `answer` starts zeroed. Returning false is
     * an error, and ends the search.
     */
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
