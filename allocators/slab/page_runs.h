/*
 * A heap that is handed out in runs of whole pages. It splits and coalesces as a heap with
 * boundary tags does, but the tags and links are in page_map.h: no page is ever touched.
 *
 *     [ bins | table | run | run ........ | run | run ... ]
 *                    ^ page 0                             ^ break
 *
 * The table is slab.c's own data. Free runs are kept in lists by length, called bins, and no two
 * are adjacent.
 *
 * A new descriptor may need memory, which the host may refuse. So an operation reserves its
 * descriptors before it changes anything, and a refusal leaves the heap as it was. Releasing a run
 * needs no new descriptors, and so cannot fail.
 */
#ifndef HEAPMARK_SLAB_PAGE_RUNS_H
#define HEAPMARK_SLAB_PAGE_RUNS_H

#include "common/heap_check.h"
#include "slab/page_map.h"

/* ---- Layout */

enum {
    EXACT_BINS = 32,
    BIN_COUNT = 64,
};

static const size_t NO_PAGE = SIZE_MAX;

/* Links are page numbers, which a check can test against bounds. NO_PAGE is at both ends. */
struct run_list {
    uint64_t first;
};

struct run_bins {
    uint64_t occupied; /* bit i is set when lists[i] is not empty */
    struct run_list lists[BIN_COUNT];
};

static struct {
    struct run_bins *bins;
    void *table;
    char *start;
    size_t count;
} pages;

/* ---- Helpers */

static inline char *page_address(size_t page) {
    return pages.start + page * PAGE_BYTES;
}

static inline size_t page_of(const void *address) {
    return bytes_between(pages.start, address) / PAGE_BYTES;
}

/* `bytes` is at most MAX_REQUEST. */
static inline size_t pages_for(size_t bytes) {
    return round_up(bytes, PAGE_BYTES) / PAGE_BYTES;
}

static inline void run_list_push(struct run_list *list, size_t page) {
    struct run *run = run_at(page);
    run->next = list->first;
    run->prev = NO_PAGE;
    if (run->next != NO_PAGE) {
        run_at(run->next)->prev = page;
    }
    list->first = page;
}

static inline void run_list_remove(struct run_list *list, const struct run *run) {
    *(run->prev == NO_PAGE ? &list->first : &run_at(run->prev)->next) = run->next;
    if (run->next != NO_PAGE) {
        run_at(run->next)->prev = run->prev;
    }
}

/* A bin for each length up to 32, and then one for each doubling. */
static inline size_t bin_of(size_t length) {
    if (length <= EXACT_BINS) {
        return length - 1;
    }
    const size_t bin = EXACT_BINS + 63 - (size_t)__builtin_clzll(length / EXACT_BINS);
    return bin < BIN_COUNT ? bin : BIN_COUNT - 1;
}

static inline void run_set(size_t page, size_t length, enum run_kind kind) {
    run_at(page)->kind = kind;
    run_at(page)->length = length;
    run_at(page + length - 1)->length = length;
}

static inline void bin_add(size_t page, size_t length) {
    run_set(page, length, RUN_FREE);
    run_list_push(&pages.bins->lists[bin_of(length)], page);
    pages.bins->occupied |= UINT64_C(1) << bin_of(length);
}

static inline void bin_remove(size_t page) {
    const size_t bin = bin_of(run_at(page)->length);
    run_list_remove(&pages.bins->lists[bin], run_at(page));
    if (pages.bins->lists[bin].first == NO_PAGE) {
        pages.bins->occupied &= ~(UINT64_C(1) << bin);
    }
}

/* The length of the free run that starts at this boundary, or 0. */
static inline size_t free_pages_from(size_t page) {
    return page < pages.count && run_at(page)->kind == RUN_FREE ? run_at(page)->length : 0;
}

/* The length of the free run that ends at this boundary, or 0. */
static inline size_t free_pages_before(size_t page) {
    return page == 0 ? 0 : free_pages_from(page - run_at(page - 1)->length);
}

/* A free run that is long enough, or else the place at the top where one could be grown. */
static inline size_t find_room(size_t length) {
    const size_t bin = bin_of(length);
    for (size_t page = pages.bins->lists[bin].first; page != NO_PAGE; page = run_at(page)->next) {
        if (run_at(page)->length >= length) {
            return page;
        }
    }
    const uint64_t higher = pages.bins->occupied >> bin >> 1;
    if (higher != 0) {
        return pages.bins->lists[bin + 1 + (size_t)__builtin_ctzll(higher)].first;
    }
    return pages.count - free_pages_before(pages.count);
}

/*
 * Grows the heap before it reserves descriptors. In the other order, a request that is far too
 * large would make the directory grow before it was refused.
 */
static inline bool pages_grow_to(size_t count) {
    const size_t bytes = (count - pages.count) * PAGE_BYTES;
    if (page_map.host->grow(bytes) == NULL) {
        return false;
    }
    if (!reserve_descriptor(count - 1) || !reserve_descriptor(pages.count)) {
        (void)page_map.host->shrink(bytes);
        return false;
    }
    pages.count = count;
    return true;
}

static inline bool reserve_boundary(size_t page) {
    return reserve_descriptor(page - 1) && reserve_descriptor(page);
}

/*
 * Claims the pages from `page`, where a run starts or the heap ends, up to `end`. They come from
 * the free run there, and from the host if they reach past the break. False if they cannot be had.
 */
static inline bool claim_pages(size_t page, size_t end) {
    const size_t free_end = page + free_pages_from(page);
    if (end > free_end && (free_end != pages.count || !pages_grow_to(end))) {
        return false;
    }
    if (end < free_end && !reserve_boundary(end)) {
        return false;
    }
    if (free_end > page) {
        bin_remove(page);
    }
    if (end < free_end) {
        bin_add(end, free_end - end);
    }
    return true;
}

/* ---- Operations */

/* Starts a heap with a zeroed table and no pages. */
static inline bool pages_init(const struct heapmark_host *host, size_t table_bytes) {
    const size_t cache_line = 64;
    const size_t bytes = round_up(sizeof(struct run_bins) + table_bytes, cache_line);
    page_map = (struct page_map){.host = host};
    pages.bins = host->grow(bytes);
    if (pages.bins == NULL) {
        return false;
    }
    pages.table = pages.bins + 1;
    pages.start = (char *)pages.bins + bytes;
    pages.count = 0;
    for (size_t bin = 0; bin < BIN_COUNT; bin++) {
        pages.bins->lists[bin].first = NO_PAGE;
    }
    return true;
}

/* Returns the run's first page, or NO_PAGE if the host refuses. */
static inline size_t run_allocate(size_t length, enum run_kind kind) {
    const size_t page = find_room(length);
    if (!claim_pages(page, page + length)) {
        return NO_PAGE;
    }
    run_set(page, length, kind);
    return page;
}

static inline void run_release(size_t page) {
    INVARIANT(run_at(page)->kind != RUN_FREE, "only a used run is released");
    const size_t length = run_at(page)->length;
    const size_t before = free_pages_before(page);
    const size_t after = free_pages_from(page + length);
    if (before > 0) {
        bin_remove(page - before);
    }
    if (after > 0) {
        bin_remove(page + length);
    }
    bin_add(page - before, before + length + after);
}

/* Makes a large run hold `length` pages without moving it. False if it cannot. */
static inline bool run_resize(size_t page, size_t length) {
    const size_t old_length = run_at(page)->length;
    if (length > old_length) {
        if (!claim_pages(page + old_length, page + length)) {
            return false;
        }
        run_set(page, length, RUN_LARGE);
    } else if (length < old_length && reserve_boundary(page + length)) {
        /* Without descriptors for the new boundary, the run simply keeps its tail. */
        run_set(page, length, RUN_LARGE);
        run_set(page + length, old_length - length, RUN_LARGE);
        run_release(page + length);
    }
    return true;
}

/* ---- The check */

static inline void census_add_run(struct census *census, size_t page) {
    census_add(census, block_at(page_address(page), 0));
}

/* Whether a run belongs on list number `index`. */
typedef bool belongs_fn(const struct run *run, size_t index);

/*
 * Adds the list's runs to `listed`. A cycle cannot make this loop for ever: where it closes, the
 * prev link is wrong.
 */
static inline const char *run_list_check(const struct run_list *list, size_t index,
                                         belongs_fn *belongs, struct census *listed,
                                         const void **where) {
    *where = list;
    size_t prev = NO_PAGE;
    for (size_t page = list->first; page != NO_PAGE; prev = page, page = run_at(page)->next) {
        if (page >= pages.count || !has_descriptor(page)) {
            return "a list link names a page with no descriptor";
        }
        *where = run_at(page);
        if (run_at(page)->prev != prev) {
            return "a run's prev link does not lead back";
        }
        if (!belongs(run_at(page), index)) {
            return "a run is on the wrong list";
        }
        census_add_run(listed, page);
    }
    return NULL;
}

static inline bool belongs_in_bin(const struct run *run, size_t bin) {
    return run->kind == RUN_FREE && bin_of(run->length) == bin;
}

static inline const char *check_run(size_t page) {
    const struct run *run = run_at(page);
    if (run->kind < RUN_FREE || run->kind > RUN_SLAB) {
        return "a run is of no known kind";
    }
    if (run->length == 0 || run->length > pages.count - page) {
        return "a run is empty or runs past the end of the heap";
    }
    const size_t end = page + run->length;
    if (!has_descriptor(end - 1) || (end < pages.count && !has_descriptor(end)) ||
        run_at(end - 1)->length != run->length) {
        return "a run's first and last descriptors differ";
    }
    if (run->kind == RUN_FREE && free_pages_before(page) > 0) {
        return "two free runs are adjacent";
    }
    return NULL;
}

static inline const char *bins_check(const struct census *free_runs, const void **where) {
    struct census listed = {0};
    for (size_t bin = 0; bin < BIN_COUNT; bin++) {
        const struct run_list *list = &pages.bins->lists[bin];
        const char *problem = run_list_check(list, bin, belongs_in_bin, &listed, where);
        if (problem != NULL) {
            return problem;
        }
        if ((pages.bins->occupied >> bin & 1) != (list->first != NO_PAGE)) {
            *where = list;
            return "the bitmap of occupied bins disagrees with a list";
        }
    }
    *where = pages.bins;
    return census_check(free_runs, &listed);
}

/* Once this has passed, it is safe to step from run to run by their lengths. */
static inline const char *pages_check(const void **where) {
    *where = page_address(pages.count);
    if (page_map.host->grow(0) != *where) {
        return "the last page does not end at the break";
    }
    const char *problem = page_map_check(where);
    if (problem != NULL) {
        return problem;
    }
    struct census free_runs = {0};
    for (size_t page = 0; page < pages.count; page += run_at(page)->length) {
        *where = run_at(page);
        problem = check_run(page);
        if (problem != NULL) {
            return problem;
        }
        if (run_at(page)->kind == RUN_FREE) {
            census_add_run(&free_runs, page);
        }
    }
    return bins_check(&free_runs, where);
}

#endif
