/*
 * The heapmark collector ABI. A *collector* is a plugin that finds garbage by itself, so it has no
 * free. `heapmark new NAME --collector` writes a working one to start from.
 *
 * It is a shared object that exports one descriptor, `heapmark_collector`:
 *
 *     const struct heapmark_collector heapmark_collector = {
 *         HEAPMARK_COLLECTOR_HEADER,
 *         .name = "mine",
 *         .summary = "Marks and sweeps.",
 *         .init = mine_init,
 *         .allocate = mine_allocate,
 *         .collect = mine_collect,
 *         .walk = mine_walk,
 *     };
 *
 * Words used here and throughout heapmark:
 *   object      what allocate returns: a label, then slots, then other data
 *   slot        a word of an object that holds NULL, or the address of an object
 *   root        the same, but outside the heap
 *   reachable   in a root, or in a slot of a reachable object. All else is garbage.
 *   pause       a stretch of collecting, for which the program waits
 *
 * As in plugin.h, fields are only ever appended, and the host never makes two calls at once.
 */
#ifndef HEAPMARK_COLLECTOR_H
#define HEAPMARK_COLLECTOR_H

#include "plugin.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A host refuses a collector whose version is higher than its own. */
#define HEAPMARK_COLLECTOR_ABI_VERSION 1

/*
 * Aligned to 8 bytes. It does not say how large it is, so keep that in a header before it. While it
 * is reachable, a collector changes nothing in it but the slots that point to what has moved.
 */
struct heapmark_object {
    uint64_t label; /* the host's name for it */
    struct heapmark_object *slots[];
};

/* What a pause achieved. */
enum heapmark_pause {
    HEAPMARK_PAUSE_STEP = 0,    /* some of a collection, or freeing outside any */
    HEAPMARK_PAUSE_PARTIAL = 1, /* it ended a collection of a part of the heap */
    HEAPMARK_PAUSE_FULL = 2     /* it ended a collection of the whole heap */
};

struct heapmark_collector_host {
    size_t struct_size;

    /*
     * All the memory that there is: for objects, and for headers, tables and a mark stack too. It
     * is page-aligned and starts as zeros, and its size is a multiple of 8.
     */
    void *heap;
    size_t heap_bytes;

    /* The program holds no other pointers. Update those whose objects move. */
    struct heapmark_object **roots;
    size_t root_count;

    /* Call it for each object that moves, once it is in its new place. */
    void (*moved)(struct heapmark_object *object);

    /* Call these around each pause, within one call from the host. Objects move only in pauses. */
    void (*begin_pause)(void);
    void (*end_pause)(enum heapmark_pause achieved);
};

typedef void heapmark_object_fn(struct heapmark_object *object);

struct heapmark_collector {
    uint32_t abi_version; /* HEAPMARK_COLLECTOR_HEADER sets these two */
    uint32_t struct_size;

    /* Required. */

    const char *name;
    const char *summary; /* one line */

    /* 0; or HEAPMARK_OWN_MEMORY for a library that maps its own heap, of at most heap_bytes. */
    uint32_t flags;

    /*
     * Sets up an empty heap; false if it is too small for that. It is called before every replay,
     * many times in one process, so it must reset every global. `options` is as in plugin.h.
     */
    bool (*init)(const struct heapmark_collector_host *host, const uint64_t *options);

    /*
     * An object of `bytes`, which include its label and its slots. Each slot must be NULL. Returns
     * NULL if there is no room even after collecting. Objects move only here and in collect.
     */
    struct heapmark_object *(*allocate)(size_t bytes, size_t slot_count);

    /*
     * With `is_full`, frees all the garbage that it ever can. Without, it does its smallest piece
     * of work, which is how --stress drives it: a minor collection, or a step of a few objects.
     */
    void (*collect)(bool is_full);

    /* Visits each object that it has not freed. It is only called right after a full collect. */
    void (*walk)(heapmark_object_fn *visit);

    /* Optional: leave out what you do not have. */

    /* Barriers. Each is called in place of `*slot = target`, so it must store that itself. */
    void (*write)(struct heapmark_object *object, struct heapmark_object **slot,
                  struct heapmark_object *target);
    void (*write_root)(struct heapmark_object **root, struct heapmark_object *target);

    const struct heapmark_option *options; /* ends with an entry whose name is NULL */
};

#define HEAPMARK_COLLECTOR_HEADER                                                                  \
    .abi_version = HEAPMARK_COLLECTOR_ABI_VERSION, .struct_size = sizeof(struct heapmark_collector)

__attribute__((visibility("default"))) extern const struct heapmark_collector heapmark_collector;

#ifdef __cplusplus
}
#endif

#endif
