#include "preload/record/touches.h"

#include "preload/record/writer.h"
#include "support/random.h"
#include "trace/record/pages.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>

enum {
    FIRST_CAPACITY = 256
};

struct watched {
    const void *block; /* NULL in an empty place */
    size_t bytes;
};

/* Linear probing, in a mapping of its own, because malloc is the program's. */
static struct table {
    struct watched *places;
    size_t capacity;
    size_t count;
} table;

void touches_restart(void) {
    /* Not unmapped: another thread may have been growing it at the fork. */
    table = (struct table){0};
}

static size_t step(size_t place) {
    return (place + 1) & (table.capacity - 1);
}

/* Where the block is, or where it would go. */
static size_t place_of(const void *block) {
    size_t place = (size_t)random_mix((uintptr_t)block) & (table.capacity - 1);
    while (table.places[place].block != NULL && table.places[place].block != block) {
        place = step(place);
    }
    return place;
}

static void put(struct watched watched) {
    table.places[place_of(watched.block)] = watched;
}

static bool grow(void) {
    const struct table old = table;
    const size_t capacity = old.capacity == 0 ? FIRST_CAPACITY : 2 * old.capacity;
    struct watched *const places = mmap(NULL, capacity * sizeof *places, PROT_READ | PROT_WRITE,
                                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (places == MAP_FAILED) {
        return false;
    }
    table = (struct table){places, capacity, old.count};
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.places[i].block != NULL) {
            put(old.places[i]);
        }
    }
    munmap(old.places, old.capacity * sizeof *places);
    return true;
}

static bool is_watched(const void *block) {
    return table.count > 0 && table.places[place_of(block)].block != NULL;
}

void touches_forget(const void *block) {
    if (!is_watched(block)) {
        return;
    }
    size_t place = place_of(block);
    table.places[place].block = NULL;
    table.count--;
    /* The gap would hide those that had probed past it. */
    for (place = step(place); table.places[place].block != NULL; place = step(place)) {
        const struct watched moved = table.places[place];
        table.places[place].block = NULL;
        put(moved);
    }
}

/*
 * A page that an earlier block used, or that calloc cleared, is resident though the program has
 * not touched it. A dropped page comes back as zeros, which suits both malloc and calloc.
 */
static void drop_pages(char *start, size_t bytes) {
    const struct inner_pages pages = inner_pages_of((uintptr_t)start, bytes);
    if (pages.count > 0) {
        madvise((void *)(uintptr_t)(pages.first * pages.page_bytes),
                (size_t)(pages.count * pages.page_bytes), MADV_DONTNEED);
    }
}

void touches_watch(void *block, size_t bytes, size_t kept_bytes) {
    touches_forget(block); /* in case its free was not seen */
    if (bytes < RECORD_LARGE_BYTES) {
        return;
    }
    if (2 * table.count >= table.capacity && !grow()) {
        writer_stop(ENOMEM);
        return;
    }
    put((struct watched){block, bytes});
    table.count++;
    if (kept_bytes < bytes) {
        drop_pages((char *)block + kept_bytes, bytes - kept_bytes);
    }
}

/* Empty places are passed over. The file is opened each time, as a program may close it. */
static void log_places(const struct watched *first, const struct watched *end) {
    static struct page_reader reader;
    int cancel_state = 0; /* open and pread are cancellation points, which free must not be */
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    reader.process = getpid();
    reader.page_map = open("/proc/thread-self/pagemap", O_RDONLY | O_CLOEXEC);
    for (const struct watched *place = first; place != end; place++) {
        uint64_t bytes = 0;
        if (place->block != NULL &&
            pages_measure(&reader, (uintptr_t)place->block, place->bytes, &bytes)) {
            writer_mark(RECORD_TOUCHED, place->block, bytes);
        }
    }
    close(reader.page_map);
    pthread_setcancelstate(cancel_state, NULL);
}

void touches_log(const void *block) {
    if (is_watched(block)) {
        const struct watched *const place = &table.places[place_of(block)];
        log_places(place, place + 1);
    }
}

void touches_log_all(void) {
    if (table.count > 0) {
        log_places(table.places, table.places + table.capacity);
    }
}
