#include "allocator_host.h"

#include <sys/mman.h>
#include <unistd.h>

#include "allocator_require.h"

enum {
    MAX_RANGES = 4096,
    GUARD_BYTES = 64, /* how far past the break stray writes are looked for */
};

/* Address space only: pages that nobody touches cost nothing. */
static const size_t CAPACITY = (size_t)256 << 30;

struct range {
    uintptr_t start;
    uintptr_t end;
};

static struct heapmark_host host;
static struct fake_usage usage;
static size_t highest_break;
static size_t limit;
static bool unmap_refused;
static struct range ranges[MAX_RANGES];
static size_t range_count;

static void *map_zeroed(size_t bytes) {
    void *start = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    REQUIRE(start != MAP_FAILED);
    return start;
}

static size_t whole_pages(size_t bytes) {
    return (bytes + host.page_size - 1) / host.page_size * host.page_size;
}

static bool has_room(size_t bytes) {
    return bytes <= limit && fake_host_footprint() <= limit - bytes;
}

static void add_range(uintptr_t start, uintptr_t end) {
    if (start < end) {
        REQUIRE(range_count < MAX_RANGES);
        ranges[range_count++] = (struct range){start, end};
    }
}

static struct range *range_holding(uintptr_t address) {
    for (size_t i = 0; i < range_count; i++) {
        if (ranges[i].start <= address && address < ranges[i].end) {
            return &ranges[i];
        }
    }
    return NULL;
}

static void *fake_grow(size_t bytes) {
    static const char untouched[GUARD_BYTES];
    assert_memory_equal(usage.heap + highest_break, untouched, GUARD_BYTES);
    if (bytes > 0 && !has_room(bytes)) {
        return NULL;
    }
    char *old_break = usage.heap + usage.heap_bytes;
    usage.heap_bytes += bytes;
    usage.grow_calls += bytes > 0;
    if (usage.heap_bytes > highest_break) {
        highest_break = usage.heap_bytes;
    }
    return old_break;
}

static bool fake_shrink(size_t bytes) {
    if (bytes > usage.heap_bytes) {
        return false;
    }
    usage.heap_bytes -= bytes;
    return true;
}

static void *fake_map(size_t bytes) {
    usage.map_calls++;
    const size_t size = whole_pages(bytes);
    if (size == 0 || !has_room(size)) {
        return NULL;
    }
    void *start = map_zeroed(size);
    add_range((uintptr_t)start, (uintptr_t)start + size);
    usage.mapped_bytes += size;
    return start;
}

static bool fake_unmap(void *start, size_t bytes) {
    usage.unmap_calls++;
    if (unmap_refused) {
        return false;
    }
    const size_t size = whole_pages(bytes);
    const uintptr_t end = (uintptr_t)start + size;
    for (uintptr_t address = (uintptr_t)start; address < end;) {
        struct range *range = range_holding(address);
        REQUIRE(range != NULL);
        const struct range cut = *range;
        *range = ranges[--range_count];
        add_range(cut.start, address);
        add_range(end, cut.end);
        address = cut.end;
    }
    REQUIRE(munmap(start, size) == 0);
    usage.mapped_bytes -= size;
    return true;
}

const struct heapmark_host *fake_host_reset(void) {
    for (size_t i = 0; i < range_count; i++) {
        REQUIRE(munmap((void *)ranges[i].start, ranges[i].end - ranges[i].start) == 0);
    }
    range_count = 0;

    char *heap = usage.heap != NULL ? usage.heap : map_zeroed(CAPACITY + GUARD_BYTES);
    REQUIRE(madvise(heap, highest_break + GUARD_BYTES, MADV_DONTNEED) == 0);
    usage = (struct fake_usage){.heap = heap};
    highest_break = 0;
    limit = CAPACITY;
    unmap_refused = false;
    host = (struct heapmark_host){
        .struct_size = sizeof host,
        .page_size = (uint32_t)sysconf(_SC_PAGESIZE),
        .grow = fake_grow,
        .shrink = fake_shrink,
        .map = fake_map,
        .unmap = fake_unmap,
    };
    return &host;
}

void fake_host_set_limit(size_t bytes) {
    limit = bytes < CAPACITY ? bytes : CAPACITY;
}

void fake_host_refuse_unmap(void) {
    unmap_refused = true;
}

struct fake_usage fake_host_usage(void) {
    return usage;
}

size_t fake_host_footprint(void) {
    return usage.heap_bytes + usage.mapped_bytes;
}

bool fake_host_owns(const void *start, size_t bytes) {
    uintptr_t address = (uintptr_t)start;
    const uintptr_t end = address + bytes;
    if (address >= (uintptr_t)usage.heap && end <= (uintptr_t)usage.heap + usage.heap_bytes) {
        return true;
    }
    while (address < end) {
        const struct range *range = range_holding(address);
        if (range == NULL) {
            return false;
        }
        address = range->end;
    }
    return true;
}
