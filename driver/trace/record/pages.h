/* How the touched part of a block is counted. Header-only, because the recorder uses it too. */
#ifndef HEAPMARK_TRACE_RECORD_PAGES_H
#define HEAPMARK_TRACE_RECORD_PAGES_H

#include <stdint.h>
#include <unistd.h>

/* A smaller block counts as wholly touched. */
#define RECORD_LARGE_BYTES 65536U

/* The pages that lie wholly inside a block. The two at its ends are shared with its neighbours. */
struct inner_pages {
    uint64_t first; /* its address over page_bytes */
    uint64_t count;
    uint64_t page_bytes;
};

static inline struct inner_pages inner_pages_of(uint64_t address, uint64_t bytes) {
    const uint64_t page_bytes = (uint64_t)getpagesize();
    const uint64_t first = (address + page_bytes - 1) / page_bytes;
    const uint64_t end = (address + bytes) / page_bytes;
    return (struct inner_pages){first, end > first ? end - first : 0, page_bytes};
}

/* All of the block's `bytes`, unless two pages and a sixteenth of it or more are not resident. */
static inline uint64_t inner_pages_touched(const struct inner_pages *pages, uint64_t resident,
                                           uint64_t bytes) {
    const uint64_t absent = pages->count - resident;
    return absent >= 2 && absent >= pages->count / 16 ? resident * pages->page_bytes : bytes;
}

#endif
