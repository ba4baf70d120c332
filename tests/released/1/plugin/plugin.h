/*
 * The heapmark plugin ABI: everything an allocator and the host know of each other.
 *
 * A plugin is a shared object that exports one descriptor, `heapmark_plugin`:
 *
 *     const struct heapmark_plugin heapmark_plugin = {
 *         HEAPMARK_PLUGIN_HEADER,
 *         .name = "bump",
 *         .summary = "Moves the break for every request.",
 *         .alignment = 16,
 *         .init = bump_init,
 *         .malloc = bump_malloc,
 *         .free = bump_free,
 *     };
 *
 * Words used here and throughout heapmark:
 *   request   one call of malloc, free or realloc
 *   payload   the bytes that a request asked for
 *   block     a payload with the allocator's tags and padding, or a run of free bytes
 *   break     the end of the contiguous heap
 *
 * Compatibility: fields are only ever appended, to the descriptor and to the host, and each
 * carries its own size. A plugin built against this header loads in every later heapmark.
 *
 * The host never makes two calls at once, so a plugin needs no locks.
 */
#ifndef HEAPMARK_PLUGIN_H
#define HEAPMARK_PLUGIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A host refuses a plugin whose version is higher than its own. */
#define HEAPMARK_ABI_VERSION 1

/*
 * Where memory comes from. Utilization is the peak payload over the peak of
 * (bytes below the break + mapped bytes), so every byte taken here counts.
 */
struct heapmark_host {
    uint32_t struct_size;
    uint32_t page_size;

    /*
     * Like sbrk: moves the break up and returns the old break, or NULL when memory has run out.
     * grow(0) returns the break. The heap starts empty, at a page-aligned address, and bytes
     * that it has not held since init are zero.
     */
    void *(*grow)(size_t bytes);

    /* Moves the break down. False, with nothing changed, if the heap is smaller than `bytes`. */
    bool (*shrink)(size_t bytes);

    /* A real mmap of zeroed pages; `bytes` is rounded up to whole pages. NULL on failure. */
    void *(*map)(size_t bytes);

    /* A real munmap of any whole pages that came from map; `bytes` is rounded up likewise. */
    bool (*unmap)(void *start, size_t bytes);
};

/*
 * One setting, given by the user as `plugin:name=value`. The host validates it.
 * With `choices` the value is the index of the chosen word; without, a number in [min, max].
 */
struct heapmark_option {
    const char *name; /* letters, digits, '_' and '-'; so is each choice */
    const char *summary;
    const char *const *choices; /* ends with NULL */
    uint64_t default_value;
    uint64_t min;
    uint64_t max;
};

#define HEAPMARK_MAX_OPTIONS 32

/* What the bytes of a visited block are doing. Bytes that a walk leaves out are overhead too. */
enum heapmark_block_state {
    HEAPMARK_BLOCK_FREE = 0,    /* could serve a later request */
    HEAPMARK_BLOCK_USED = 1,    /* holds one live payload */
    HEAPMARK_BLOCK_OVERHEAD = 2 /* the allocator's own tables, or bytes it cannot use */
};

/* `start` and `bytes` cover the whole block, tags and padding included. */
typedef void heapmark_visit_fn(void *context, const void *start, size_t bytes,
                               enum heapmark_block_state state);

/*
 * The allocator takes memory from the kernel itself, as a wrapper around a malloc library does.
 * Its blocks may lie anywhere and it is measured by resident pages (the `rss` basis).
 * The host frees every live block before it calls init again.
 */
#define HEAPMARK_OWN_MEMORY 1U

struct heapmark_plugin {
    uint32_t abi_version; /* HEAPMARK_PLUGIN_HEADER sets these two */
    uint32_t struct_size;

    /* Required. */

    const char *name;
    const char *summary; /* one line */
    uint32_t alignment;  /* of every payload; a power of two */
    uint32_t flags;      /* 0, or HEAPMARK_OWN_MEMORY */

    /*
     * Starts from nothing; false means failure. It is called before every replay, many times in
     * one process, so it must reset every global: the host has already emptied the heap and
     * unmapped every mapping. options[i] is the value of the descriptor's options[i].
     * Both pointers stay valid until the process ends.
     */
    bool (*init)(const struct heapmark_host *host, const uint64_t *options);

    /* NULL when memory has run out, with the heap still sound. malloc(0) may return NULL. */
    void *(*malloc)(size_t bytes);

    /* free(NULL) does nothing. */
    void (*free)(void *payload);

    /* Optional: leave out what you do not have. */

    /*
     * realloc(NULL, n) is malloc(n). realloc(p, 0) frees p and may return NULL. On failure it
     * returns NULL and p is untouched. Without it, traces that need it are `unsupported`.
     */
    void *(*realloc)(void *payload, size_t bytes);

    const struct heapmark_option *options; /* ends with an entry whose name is NULL */

    /*
     * Checks every invariant and changes nothing. Returns NULL if the heap is sound; if not, a
     * phrase such as "two free blocks are adjacent", and it may point *where at the place.
     * Never timed.
     */
    const char *(*check)(const void **where);

    /* Visits each block once, in any order, and changes nothing. Never timed. */
    void (*walk)(heapmark_visit_fn *visit, void *context);
};

#define HEAPMARK_PLUGIN_HEADER                                                                     \
    .abi_version = HEAPMARK_ABI_VERSION, .struct_size = sizeof(struct heapmark_plugin)

__attribute__((visibility("default"))) extern const struct heapmark_plugin heapmark_plugin;

#ifdef __cplusplus
}
#endif

#endif
