/* What a trace asks for, counted without running any allocator. */
#ifndef HEAPMARK_TRACE_PROFILE_H
#define HEAPMARK_TRACE_PROFILE_H

#include "trace/trace.h"

#define HISTOGRAM_BUCKETS 66

/* Bucket 0 holds 0, bucket 1 holds 1, and bucket b the values above 2^(b-2), up to 2^(b-1). */
struct histogram {
    uint64_t counts[HISTOGRAM_BUCKETS];
};

uint64_t histogram_bucket_top(uint32_t bucket);

struct trace_profile {
    uint64_t calls[CALL_COUNT];
    uint64_t peak_live_blocks;
    uint64_t never_freed;
    uint64_t handed_blocks; /* freed or resized by another thread than the one that last had them */
    uint64_t thread_exits;
    struct histogram sizes;     /* of every request that has one */
    struct histogram lifetimes; /* requests from a block's birth to its free, through reallocs */
};

void trace_profile(const struct trace *trace, struct trace_profile *profile);

#endif
