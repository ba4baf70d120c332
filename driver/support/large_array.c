#include "support/large_array.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/mman.h>

#define HUGE_PAGE ((size_t)2 << 20U)

/* Huge pages save page faults. From this size on, rounding up to one at most doubles an array. */
#define WORTH_A_HUGE_PAGE (HUGE_PAGE / 2)

/* Lies before the items, on a cache line of its own. */
struct header {
    _Alignas(64) size_t mapped_bytes;
};

void *large_array_resize(void *items, size_t count, size_t item_size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, item_size, &bytes) || bytes > SIZE_MAX / 2) {
        return NULL;
    }
    bytes += sizeof(struct header);
    const bool is_large = bytes >= WORTH_A_HUGE_PAGE;
    bytes = is_large ? (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE : bytes;
    struct header *const old = items == NULL ? NULL : (struct header *)items - 1;
    struct header *const header =
        old == NULL ? mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                    : mremap(old, old->mapped_bytes, bytes, MREMAP_MAYMOVE);
    if (header == MAP_FAILED) {
        return NULL;
    }
    if (is_large) {
        madvise(header, bytes, MADV_HUGEPAGE);
    }
    header->mapped_bytes = bytes;
    return header + 1;
}

void *large_array_grow(void *items, size_t *capacity, size_t count, size_t item_size) {
    size_t wanted = 1024;
    while (wanted < count) {
        wanted *= 2;
    }
    void *const grown = large_array_resize(items, wanted, item_size);
    *capacity = grown != NULL ? wanted : *capacity;
    return grown != NULL ? grown : items;
}

void large_array_free(void *items) {
    if (items != NULL) {
        struct header *const header = (struct header *)items - 1;
        munmap(header, header->mapped_bytes);
    }
}
