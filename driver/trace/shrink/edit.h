/* One change to a trace, made so that what is left is still a trace. */
#ifndef HEAPMARK_TRACE_SHRINK_EDIT_H
#define HEAPMARK_TRACE_SHRINK_EDIT_H

#include "trace/trace.h"

enum edit_kind {
    EDIT_DROP_BLOCKS,   /* start and end are ids here */
    EDIT_DROP_MARKS,    /* and marks here; in the other kinds, they are requests */
    EDIT_DROP_REQUESTS, /* a block that loses its malloc starts at its next realloc, if any */
    EDIT_MAKE_PLAIN,    /* only what every driver replays: no size of 0, and births by malloc */
    EDIT_HALVE_SIZES,
    EDIT_LOWER_SIZES /* sizes of `old_bytes` (any size, if that is 0) drop to `new_bytes` */
};

/* A zeroed edit changes nothing. */
struct edit {
    enum edit_kind kind;
    uint32_t start;
    uint32_t end;
    uint64_t old_bytes;
    uint64_t new_bytes;
};

bool edit_changes(const struct edit *edit, const struct trace *trace);

/*
 * In `edited`, each block has an id of its own, counted from 0 in order of birth, and the lines are
 * those of its file once it is written. A thread that makes no request is left out. On failure
 * there is nothing to free.
 */
bool edit_apply(const struct edit *edit, const struct trace *trace, struct trace *edited,
                uint32_t *block_count, struct error *error);

#endif
