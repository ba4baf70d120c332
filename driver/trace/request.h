/* One request as the worker replays it. The layout is the same in 32-bit and 64-bit code. */
#ifndef HEAPMARK_TRACE_REQUEST_H
#define HEAPMARK_TRACE_REQUEST_H

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>

enum request_kind {
    REQUEST_MALLOC,
    REQUEST_FREE,
    REQUEST_REALLOC,     /* of a live block; to 0 bytes, it frees */
    REQUEST_REALLOC_NULL /* of an id that is not live */
};

/*
 * A slot stands for a block id while the block is live. Slots are reused, so a table of them
 * grows with the most blocks live at once, whatever the ids are.
 */
struct request {
    uint64_t bytes;
    uint32_t slot;
    uint32_t kind;
};

static_assert(sizeof(struct request) == 16, "workers map an array of these");

/* In place of an index into the requests. */
#define NO_REQUEST UINT32_MAX

/* Never holds a block: `f -1` frees it. */
#define NULL_SLOT 0U

/* How many requests ahead a table by slot is prefetched. A large one misses the cache each time. */
#define LOOK_AHEAD 16U

/* Whether the request hands the allocator a live block. */
static inline bool request_takes_block(const struct request *request) {
    return request->kind == REQUEST_REALLOC ||
           (request->kind == REQUEST_FREE && request->slot != NULL_SLOT);
}

/* Whether its slot holds a live block afterwards. */
static inline bool request_gives_block(const struct request *request) {
    return request->kind == REQUEST_MALLOC || (request->kind != REQUEST_FREE && request->bytes > 0);
}

#endif
