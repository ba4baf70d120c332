/* What became of one replay, and the words for it. */
#ifndef HEAPMARK_JUDGE_VERDICT_H
#define HEAPMARK_JUDGE_VERDICT_H

#include "protocol/board.h"
#include "results/result.h"
#include "trace/trace.h"

struct verdict {
    enum status status;
    uint32_t request;   /* where it failed, or NO_REQUEST */
    uint32_t completed; /* requests that went well */
    char detail[1536];

    /* If a live payload was overwritten: the request that made the block, and where in it. */
    uint32_t damaged_birth;
    uint64_t damaged_offset;
    uint32_t watch_hit; /* the request after which a watched byte had changed, or NO_REQUEST */

    /* If the status is ok. */
    char warning[512]; /* or empty */
    uint32_t warning_request;
    uint64_t late_stray_address; /* of a write past the break whose request is not known, or 0 */
    uint64_t peak_heap_bytes;
    uint64_t peak_break_bytes;
    uint64_t growth_calls;
    uint64_t address_sum;
    uint64_t null_returns;
};

/* Starts the sentence afresh. */
__attribute__((format(printf, 4, 5))) void verdict_fail(struct verdict *verdict, enum status status,
                                                        uint32_t request, const char *format, ...);

/* Goes on with it. */
__attribute__((format(printf, 2, 3))) void verdict_add(struct verdict *verdict, const char *format,
                                                       ...);

/* For a fault that showed only when init was called again. */
void verdict_add_reset_hint(struct verdict *verdict);

/* Writes a failed verdict into a row. */
void verdict_reject_row(const struct verdict *verdict, const struct trace *trace,
                        struct result *row);

struct phrase {
    char text[112];
};

/* Such as "malloc(512) for block 12", "free of block 3" or "realloc of block 3 to 640 bytes". */
struct phrase phrase_for_request(const struct trace *trace, uint32_t index);

/* Such as "block 12, allocated at line 40". */
struct phrase phrase_for_block(const struct trace *trace, uint32_t birth);

#endif
