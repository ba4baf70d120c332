/*
 * When a heap with boundary tags merges blocks, and how it splits them. Zero is the usual choice
 * of each. An allocator that never sets `policy` pays nothing: the compiler sees a constant.
 */
#ifndef HEAPMARK_COMMON_POLICY_H
#define HEAPMARK_COMMON_POLICY_H

#include <stddef.h>

enum coalesce {
    COALESCE_NOW,      /* in free, so no two free blocks are ever adjacent */
    COALESCE_DEFERRED, /* when a request needs it; the index calls merge_run */
};

/* Which end of a free block a malloc gets. */
enum split {
    SPLIT_FRONT,
    SPLIT_BACK,
};

static struct policy {
    enum coalesce coalesce;
    enum split split;
    size_t min_split; /* a smaller remainder stays in the used block */
} policy;

#endif
