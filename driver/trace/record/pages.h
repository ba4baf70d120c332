/* How the touched part of a block is counted. Header-only, because the recorder uses it too. */
#ifndef HEAPMARK_TRACE_RECORD_PAGES_H
#define HEAPMARK_TRACE_RECORD_PAGES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

/* A smaller block counts as wholly touched. */
#define RECORD_LARGE_BYTES 16384U

#define PAGES_AT_ONCE 512U

/* In an entry of /proc/PID/pagemap. */
#define PAGE_IS_PRESENT (UINT64_C(1) << 63U)
#define PAGE_IS_SWAPPED (UINT64_C(1) << 62U)
#define PAGE_IS_EXCLUSIVE (UINT64_C(1) << 56U)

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

/* Too large for the stack of some programs' threads. */
struct page_reader {
    pid_t process;
    int page_map;
    uint64_t entries[PAGES_AT_ONCE];
    uint8_t bytes[4096];
};

/*
 * A page that was only read is the kernel's page of zeros, which takes no memory. One that a forked
 * child shares has the same flags, so they are told apart by what they hold.
 */
static inline bool page_is_written(struct page_reader *reader, uint64_t entry, uint64_t address) {
    if ((entry & (PAGE_IS_PRESENT | PAGE_IS_EXCLUSIVE)) != PAGE_IS_PRESENT) {
        return (entry & (PAGE_IS_PRESENT | PAGE_IS_SWAPPED)) != 0;
    }
    const struct iovec here = {reader->bytes, sizeof reader->bytes};
    const struct iovec there = {(void *)(uintptr_t)address, sizeof reader->bytes};
    return process_vm_readv(reader->process, &here, 1, &there, 1, 0) < 0 || reader->bytes[0] != 0 ||
           memcmp(reader->bytes, reader->bytes + 1, sizeof reader->bytes - 1) != 0;
}

/*
 * Gives all of the block's `bytes`, unless two pages and a sixteenth of it or more are unwritten.
 * It gives at least 1, since a write to the block's first page cannot be told from a neighbour's.
 */
static inline bool pages_measure(struct page_reader *reader, uint64_t address, uint64_t bytes,
                                 uint64_t *touched_bytes) {
    const struct inner_pages pages = inner_pages_of(address, bytes);
    uint64_t written = 0;
    for (uint64_t done = 0; done < pages.count; done += PAGES_AT_ONCE) {
        const uint64_t left = pages.count - done;
        const size_t count = left < PAGES_AT_ONCE ? (size_t)left : PAGES_AT_ONCE;
        const size_t size = sizeof *reader->entries;
        const uint64_t first = pages.first + done;
        if (pread(reader->page_map, reader->entries, count * size, (off_t)(first * size)) !=
            (ssize_t)(count * size)) {
            return false;
        }
        for (size_t i = 0; i < count; i++) {
            written += page_is_written(reader, reader->entries[i], (first + i) * pages.page_bytes);
        }
    }
    const uint64_t unwritten = pages.count - written;
    const bool is_sparse = unwritten >= 2 && unwritten >= pages.count / 16;
    *touched_bytes = !is_sparse ? bytes : written > 0 ? written * pages.page_bytes : 1;
    return true;
}

#endif
