/*
 * The Boehm-Demers-Weiser collector, libgc 8, as a baseline. It marks and sweeps, and is
 * *conservative*: any word that looks like a pointer keeps an object, so it may keep some garbage.
 *
 * It is set to trace only the replay's roots and the C stack, with one thread, in a heap of fixed
 * size. Its block headers and mark bits lie outside that heap, and are not counted.
 * The library is loaded when it is first needed, so that heapmark builds without it.
 */
#include "collector.h"

#include <dlfcn.h>
#include <stdlib.h>

/* Of the library's GC_EventType. */
enum {
    EVENT_START = 0,
    EVENT_END = 5
};

/* It grows its heap in such pieces, and cannot start with less. */
#define BLOCK_BYTES ((size_t)4096)
#define LEAST_HEAP_BYTES ((size_t)64 << 10U)

static const struct heapmark_collector_host *host;
static void *library;
static void *(*allocate_scanned)(size_t bytes);
static void *(*allocate_unscanned)(size_t bytes);
static heapmark_object_fn *visitor;

/* The library's function GC_name, which takes arguments of those types. */
#define GC(result, name, ...) ((result(*)(__VA_ARGS__))dlsym(library, "GC_" #name))

static void on_event(int event) {
    if (event == EVENT_START) {
        host->begin_pause();
    } else if (event == EVENT_END) {
        host->end_pause(HEAPMARK_PAUSE_FULL);
    }
}

static bool start_library(void) {
    setenv("GC_MARKERS", "1", 1);
    library = dlopen("libgc.so.1", RTLD_NOW);
    if (library == NULL) {
        return false;
    }
    const size_t bytes = host->heap_bytes / BLOCK_BYTES * BLOCK_BYTES;
    GC(void, set_all_interior_pointers, int)(0);
    GC(void, set_no_dls, int)(1);
    GC(void, init, void)();
    GC(void, clear_roots, void)();
    GC(void, add_roots, void *, void *)(host->roots, host->roots + host->root_count);
    GC(void, set_warn_proc, void *)(dlsym(library, "GC_ignore_warn_proc"));
    GC(void, set_max_retries, size_t)(2); /* or it gives up early in a small fixed heap */
    GC(void, set_max_heap_size, size_t)(bytes);
    const size_t has = GC(size_t, get_heap_size, void)();
    if (bytes > has) {
        GC(int, expand_hp, size_t)(bytes - has);
    }
    GC(void, set_on_collection_event, void (*)(int))(on_event);
    allocate_scanned = GC(void *, malloc, size_t);
    allocate_unscanned = GC(void *, malloc_atomic, size_t);
    return bytes >= has;
}

static void boehm_collect(bool is_full) {
    (void)is_full;
    GC(void, gcollect, void)();
}

/* The library cannot be reset. But the roots are empty again, so a collection comes close. */
static bool boehm_init(const struct heapmark_collector_host *given, const uint64_t *options) {
    (void)options;
    host = given;
    if (library != NULL) {
        boehm_collect(true);
        return true;
    }
    return host->heap_bytes >= LEAST_HEAP_BYTES && start_library();
}

static struct heapmark_object *boehm_allocate(size_t bytes, size_t slot_count) {
    return slot_count > 0 ? allocate_scanned(bytes) : allocate_unscanned(bytes);
}

static void visit_marked(void *object, size_t bytes, void *unused) {
    (void)bytes;
    (void)unused;
    visitor(object);
}

static void boehm_walk(heapmark_object_fn *visit) {
    visitor = visit;
    GC(void, enumerate_reachable_objects_inner, void (*)(void *, size_t, void *), void *)
    (visit_marked, NULL);
}

const struct heapmark_collector heapmark_collector = {
    HEAPMARK_COLLECTOR_HEADER,
    .name = "boehm",
    .summary = "The Boehm-Demers-Weiser library: conservative mark and sweep.",
    .init = boehm_init,
    .allocate = boehm_allocate,
    .collect = boehm_collect,
    .walk = boehm_walk,
    .flags = HEAPMARK_OWN_MEMORY,
};
