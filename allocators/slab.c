/*
 * Slabs: a small request gets a slot in a *slab*, a page that is cut into slots of one size. The
 * address of a slot leads to its page, and the page's descriptor knows the size, so a block needs
 * no header, and nothing is split or merged. A request above half a page gets a run of pages.
 *
 *     descriptors   [ slab of 48: free 0 1 0 ... ][ large: 3 pages ]           [ free: 1 page ]
 *     pages         [ slot | slot | slot | ...   ][ payload .................. ][              ]
 *
 * Even the record of free slots is in the descriptor, so writing past the end of a payload cannot
 * damage the allocator's own data. The price is that requests are rounded up to a slot size, and
 * that one live slot keeps a whole page in use.
 *
 * malloc   O(1) up to 32 pages; otherwise O(free runs of a similar length)
 * free     O(1)
 *
 * Runs of pages are in slab/page_runs.h, and their descriptors in slab/page_map.h.
 */
#include "common/move.h"
#include "plugin.h"
#include "slab/page_runs.h"

/* ---- Layout */

/*
 * From 336 up, each size is as large as it can be for its number of slots in a page: 12 slots of
 * 336 bytes fit, but not 12 of 352.
 */
static const uint16_t SLOT_SIZES[] = {16,  32,  48,  64,  80,  96,  112, 128, 160,  192,  224,
                                      256, 336, 400, 448, 512, 576, 672, 816, 1024, 1360, 2048};

enum {
    SLAB_CLASSES = sizeof SLOT_SIZES / sizeof SLOT_SIZES[0],
    MAX_SLOT_SIZE = PAGE_BYTES / 2,
    MAX_SLOT_UNITS = MAX_SLOT_SIZE / ALIGNMENT,
};

struct slab_table {
    struct run_list open[SLAB_CLASSES]; /* the slabs that have a free slot */
    uint8_t class_of_units[MAX_SLOT_UNITS + 1];
};

/* ---- Helpers */

static struct slab_table *table(void) {
    return pages.table;
}

static uint8_t search_classes(size_t bytes) {
    uint8_t size_class = 0;
    while (SLOT_SIZES[size_class] < bytes) {
        size_class++;
    }
    return size_class;
}

static size_t class_for(size_t bytes) {
    return table()->class_of_units[round_up(bytes, ALIGNMENT) / ALIGNMENT];
}

static size_t slot_size(const struct run *slab) {
    return SLOT_SIZES[slab->size_class];
}

/*
 * A slot's bit in the bitmap is found from its offset in the page, not from its number, so that
 * free need not divide by the slot size.
 */
static size_t slot_word(size_t offset) {
    return offset / ALIGNMENT / 64;
}

static uint64_t slot_bit(size_t offset) {
    return UINT64_C(1) << (offset / ALIGNMENT % 64);
}

static bool slot_is_free(const struct run *slab, size_t offset) {
    return (slab->free_slots[slot_word(offset)] & slot_bit(offset)) != 0;
}

/* The slab is not full. */
static size_t first_free_slot(const struct run *slab) {
    size_t word = 0;
    while (slab->free_slots[word] == 0) {
        word++;
    }
    return (word * 64 + (size_t)__builtin_ctzll(slab->free_slots[word])) * ALIGNMENT;
}

static bool slab_is_full(const struct run *slab) {
    return ((size_t)slab->used_count + 1) * slot_size(slab) > PAGE_BYTES;
}

static void set_every_slot(uint64_t bitmap[SLOT_WORDS], size_t size) {
    memset(bitmap, 0, SLOT_WORDS * sizeof bitmap[0]);
    for (size_t offset = 0; offset + size <= PAGE_BYTES; offset += size) {
        bitmap[slot_word(offset)] |= slot_bit(offset);
    }
}

/* ---- Slots */

static bool open_new_slab(size_t size_class) {
    const size_t page = run_allocate(1, RUN_SLAB);
    if (page == NO_PAGE) {
        return false;
    }
    struct run *slab = run_at(page);
    slab->size_class = (uint16_t)size_class;
    slab->used_count = 0;
    set_every_slot(slab->free_slots, slot_size(slab));
    run_list_push(&table()->open[size_class], page);
    return true;
}

static void *take_slot(size_t size_class) {
    struct run_list *open = &table()->open[size_class];
    if (open->first == NO_PAGE && !open_new_slab(size_class)) {
        return NULL;
    }
    const size_t page = open->first;
    struct run *slab = run_at(page);
    const size_t offset = first_free_slot(slab);
    slab->free_slots[slot_word(offset)] &= ~slot_bit(offset);
    slab->used_count++;
    if (slab_is_full(slab)) {
        run_list_remove(open, slab);
    }
    return page_address(page) + offset;
}

static void return_slot(size_t page, size_t offset) {
    struct run *slab = run_at(page);
    struct run_list *open = &table()->open[slab->size_class];
    INVARIANT(!slot_is_free(slab, offset), "only a used slot is freed");
    if (slab_is_full(slab)) {
        run_list_push(open, page);
    }
    slab->free_slots[slot_word(offset)] |= slot_bit(offset);
    slab->used_count--;

    /*
     * An empty slab is given back, unless it is the only open one of its class. Otherwise a program
     * that allocates and frees one block in a loop would build a slab each time.
     */
    if (slab->used_count == 0 && (slab->prev != NO_PAGE || slab->next != NO_PAGE)) {
        run_list_remove(open, slab);
        run_release(page);
    }
}

/* ---- Operations */

static void *slab_malloc(size_t bytes) {
    if (bytes <= MAX_SLOT_SIZE) {
        return take_slot(class_for(bytes));
    }
    const size_t page = bytes > MAX_REQUEST ? NO_PAGE : run_allocate(pages_for(bytes), RUN_LARGE);
    return page == NO_PAGE ? NULL : page_address(page);
}

static void slab_free(void *payload) {
    if (payload == NULL) {
        return;
    }
    const size_t page = page_of(payload);
    if (run_at(page)->kind == RUN_SLAB) {
        return_slot(page, bytes_between(page_address(page), payload));
    } else {
        run_release(page);
    }
}

/*
 * A slot can stay if the new size is of the same class. A run can stay if the new size is still too
 * large for a slot, and there is room.
 */
static bool resize_in_place(size_t page, size_t bytes) {
    const struct run *run = run_at(page);
    if (run->kind == RUN_SLAB) {
        return bytes <= MAX_SLOT_SIZE && class_for(bytes) == run->size_class;
    }
    return bytes > MAX_SLOT_SIZE && bytes <= MAX_REQUEST && run_resize(page, pages_for(bytes));
}

static size_t slab_usable_size(void *payload) {
    const struct run *run = run_at(page_of(payload));
    return run->kind == RUN_SLAB ? slot_size(run) : run->length * PAGE_BYTES;
}

static void *slab_realloc(void *payload, size_t bytes) {
    if (payload == NULL) {
        return slab_malloc(bytes);
    }
    if (bytes == 0) {
        slab_free(payload);
        return NULL;
    }
    if (resize_in_place(page_of(payload), bytes)) {
        return payload;
    }
    return move_payload(payload, slab_usable_size(payload), bytes, slab_malloc, slab_free);
}

/* ---- Check and walk */

static const char *check_slab(const struct run *slab) {
    if (slab->length != 1 || slab->size_class >= SLAB_CLASSES) {
        return "a slab is not one page of a known size class";
    }
    uint64_t slots[SLOT_WORDS];
    set_every_slot(slots, slot_size(slab));
    size_t used_count = 0;
    for (size_t word = 0; word < SLOT_WORDS; word++) {
        if ((slab->free_slots[word] & ~slots[word]) != 0) {
            return "a slab's bitmap marks a place where no slot starts";
        }
        used_count += (size_t)__builtin_popcountll(slots[word] & ~slab->free_slots[word]);
    }
    return used_count == slab->used_count ? NULL : "a slab's count disagrees with its bitmap";
}

static bool belongs_on_open_list(const struct run *run, size_t size_class) {
    return run->kind == RUN_SLAB && run->size_class == size_class && !slab_is_full(run);
}

static const char *check_table(const struct census *open_slabs, const void **where) {
    struct census listed = {0};
    for (size_t size_class = 0; size_class < SLAB_CLASSES; size_class++) {
        const char *problem = run_list_check(&table()->open[size_class], size_class,
                                             belongs_on_open_list, &listed, where);
        if (problem != NULL) {
            return problem;
        }
    }
    *where = table();
    for (size_t bytes = 0; bytes <= MAX_SLOT_SIZE; bytes += ALIGNMENT) {
        if (class_for(bytes) != search_classes(bytes)) {
            return "the table of size classes was overwritten";
        }
    }
    return census_check(open_slabs, &listed);
}

static const char *slab_check(const void **where) {
    const char *problem = pages_check(where);
    struct census open_slabs = {0};
    for (size_t page = 0; problem == NULL && page < pages.count; page += run_at(page)->length) {
        const struct run *run = run_at(page);
        if (run->kind == RUN_SLAB) {
            *where = run;
            problem = check_slab(run);
            if (problem == NULL && !slab_is_full(run)) {
                census_add_run(&open_slabs, page);
            }
        }
    }
    return problem != NULL ? problem : check_table(&open_slabs, where);
}

static void walk_slots(size_t page, heapmark_visit_fn *visit, void *context) {
    const struct run *slab = run_at(page);
    const size_t size = slot_size(slab);
    size_t offset = 0;
    for (; offset + size <= PAGE_BYTES; offset += size) {
        visit(context, page_address(page) + offset, size,
              slot_is_free(slab, offset) ? HEAPMARK_BLOCK_FREE : HEAPMARK_BLOCK_USED);
    }
    if (offset < PAGE_BYTES) {
        visit(context, page_address(page) + offset, PAGE_BYTES - offset, HEAPMARK_BLOCK_OVERHEAD);
    }
}

static void slab_walk(heapmark_visit_fn *visit, void *context) {
    visit(context, pages.bins, bytes_between(pages.bins, pages.start), HEAPMARK_BLOCK_OVERHEAD);
    page_map_walk(visit, context);
    for (size_t page = 0; page < pages.count; page += run_at(page)->length) {
        const struct run *run = run_at(page);
        if (run->kind == RUN_SLAB) {
            walk_slots(page, visit, context);
        } else {
            visit(context, page_address(page), run->length * PAGE_BYTES,
                  run->kind == RUN_FREE ? HEAPMARK_BLOCK_FREE : HEAPMARK_BLOCK_USED);
        }
    }
}

/* ---- The plugin */

static bool slab_init(const struct heapmark_host *host, const uint64_t *options) {
    (void)options;
    if (!pages_init(host, sizeof(struct slab_table))) {
        return false;
    }
    for (size_t size_class = 0; size_class < SLAB_CLASSES; size_class++) {
        table()->open[size_class].first = NO_PAGE;
    }
    for (size_t units = 0; units <= MAX_SLOT_UNITS; units++) {
        table()->class_of_units[units] = search_classes(units * ALIGNMENT);
    }
    return true;
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "slab",
    .summary = "Pages of one size class each, with no headers; runs of pages for large requests.",
    .alignment = ALIGNMENT,
    .init = slab_init,
    .malloc = slab_malloc,
    .free = slab_free,
    .realloc = slab_realloc,
    .check = slab_check,
    .walk = slab_walk,
    .usable_size = slab_usable_size,
};
