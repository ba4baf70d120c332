#include "preload/shim/sizes.h"

#include "preload/shim/log.h"

#include <endian.h>
#include <stdatomic.h>
#include <sys/mman.h>

enum {
    ADDRESS_BITS = 48,
    REGION_BITS = 30,
    REGION_COUNT = 1U << (ADDRESS_BITS - REGION_BITS),
    SHIFTED = 0x80,
    LONG_FORM = 0x7F
};

#define REGION_BYTES ((size_t)1 << REGION_BITS)

struct long_entry {
    uint64_t little_endian;
} __attribute__((packed, may_alias));

/* A region's table is mapped when it is first needed, and its pages when they are written. */
static uint8_t *_Atomic tables[REGION_COUNT];

static size_t region_of(const void *payload) {
    return ((uintptr_t)payload >> REGION_BITS) % REGION_COUNT;
}

static size_t place_of(const void *payload) {
    return (uintptr_t)payload % REGION_BYTES / SHIM_GRANULE;
}

static uint8_t *find_entry(const void *payload) {
    uint8_t *const table = atomic_load_explicit(&tables[region_of(payload)], memory_order_acquire);
    return table != NULL ? table + place_of(payload) : NULL;
}

__attribute__((cold, noinline)) static uint8_t *make_entry(const void *payload) {
    /* Leave room for a long entry at the region's last payload. */
    const size_t bytes = REGION_BYTES / SHIM_GRANULE + sizeof(struct long_entry);
    uint8_t *const table = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (table == MAP_FAILED) {
        shim_stop(SHIM_FAULT, "the kernel refused memory for the table of sizes; check ulimit -v");
    }
    madvise(table, bytes, MADV_NOHUGEPAGE);
    uint8_t *none = NULL;
    if (!atomic_compare_exchange_strong(&tables[region_of(payload)], &none, table)) {
        munmap(table, bytes); /* another thread was first */
    }
    return find_entry(payload);
}

static struct size_note decode(const uint8_t *entry) {
    if (entry == NULL) {
        return (struct size_note){0};
    }
    struct size_note note = {*entry & LONG_FORM, (*entry & SHIFTED) != 0};
    if (note.bytes == LONG_FORM) {
        note.bytes = le64toh(((const struct long_entry *)entry)->little_endian) >> 8U;
    }
    return note;
}

void shim_sizes_set(const void *payload, struct size_note note) {
    uint8_t *entry = find_entry(payload);
    if (entry == NULL) {
        entry = make_entry(payload);
    }
    const uint64_t flag = note.is_shifted ? SHIFTED : 0;
    if (note.bytes < LONG_FORM) {
        *entry = (uint8_t)(flag | note.bytes);
    } else {
        ((struct long_entry *)entry)->little_endian = htole64(note.bytes << 8U | flag | LONG_FORM);
    }
}

struct size_note shim_sizes_take(const void *payload) {
    uint8_t *const entry = find_entry(payload);
    const struct size_note note = decode(entry);
    if (note.bytes >= LONG_FORM) {
        ((struct long_entry *)entry)->little_endian = 0;
    } else if (note.bytes > 0) {
        *entry = 0;
    }
    return note;
}

struct size_note shim_sizes_get(const void *payload) {
    return decode(find_entry(payload));
}

bool shim_sizes_is_noted(const void *payload) {
    const uint8_t *const entry = find_entry(payload);
    return entry != NULL && *entry != 0;
}
