/* The trace's marks, and what they say of each block. */
#ifndef HEAPMARK_WORKER_MARKS_H
#define HEAPMARK_WORKER_MARKS_H

#include "worker/channel.h"

/* Private. */
struct marks_uses {
    const struct request *requests;
    uint64_t *untouched; /* by request; NULL if the trace has no mark of use */
};

extern struct marks_uses marks_uses;

/* Call it before a replay, and before memory is measured. */
void marks_prepare(void);

/* Of the block that a request gives. */
static inline uint64_t marks_untouched_bytes(const struct request *request) {
    return marks_uses.untouched == NULL ? 0 : marks_uses.untouched[request - marks_uses.requests];
}

/* How much of that block is used, but no more than `most`. */
static inline size_t marks_touched_bytes(const struct request *request, uint64_t most) {
    const uint64_t bytes = request->bytes - marks_untouched_bytes(request);
    return (size_t)(bytes < most ? bytes : most);
}

#endif
