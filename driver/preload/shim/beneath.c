#include "preload/shim/beneath.h"

#include "preload/shim/log.h"
#include "preload/shim/objects.h"
#include "preload/shim/sizes.h"

#include <errno.h>
#include <string.h>

static struct malloc_calls library; /* the preloaded one; NULL for each call that it lacks */
static struct malloc_calls beneath;

static struct malloc_calls calls_of(const struct link_map *object) {
#define CALL(name) .name = shim_objects_function(object, #name)
    return (struct malloc_calls){
        CALL(malloc),   CALL(free),          CALL(calloc),         CALL(realloc),
        CALL(memalign), CALL(aligned_alloc), CALL(posix_memalign), CALL(malloc_usable_size)};
}

__attribute__((noreturn)) static void stop_for_lack(const char *call) {
    shim_stop(SHIM_BYPASSED, "%s calls %s, which the library lacks", program_invocation_short_name,
              call);
}

static void *make_calloc(size_t count, size_t item_bytes) {
    const size_t bytes = shim_sizes_product(count, item_bytes);
    void *const payload = library.malloc(bytes);
    return payload != NULL ? memset(payload, 0, bytes) : NULL;
}

static void *make_memalign(size_t alignment, size_t bytes) {
    if (library.posix_memalign != NULL) {
        void *payload = NULL;
        const int cause = library.posix_memalign(
            &payload, alignment > sizeof payload ? alignment : sizeof payload, bytes);
        errno = cause != 0 ? cause : errno;
        return payload;
    }
    shim_aligned_fn *const other = library.memalign ?: library.aligned_alloc;
    if (other == NULL) {
        stop_for_lack("memalign or its like");
    }
    return other(alignment, bytes);
}

int shim_beneath_posix_memalign(shim_aligned_fn *allocate, void **result, size_t alignment,
                                size_t bytes) {
    if (alignment < sizeof(void *) || (alignment & (alignment - 1)) != 0) {
        return EINVAL;
    }
    void *const payload = allocate(alignment, bytes);
    if (payload == NULL) {
        return ENOMEM;
    }
    *result = payload;
    return 0;
}

static int make_posix_memalign(void **result, size_t alignment, size_t bytes) {
    return shim_beneath_posix_memalign(make_memalign, result, alignment, bytes);
}

static size_t make_usable_size(void *payload) {
    (void)payload;
    stop_for_lack("malloc_usable_size");
}

/*
 * heapmark has checked that a library has malloc, free and realloc. A call that it has can reach
 * the shim only if it passes that on, to glibc.
 */
__attribute__((cold, noinline)) static void find_calls(void) {
    const struct link_map *const first =
        shim_objects_find(shim_objects_program()->l_next, "malloc");
    const struct malloc_calls glibc = calls_of(shim_objects_libc());
    library = first == shim_objects_shim() ? glibc : calls_of(first);
#define CHOOSE(name, made) .name = library.name != NULL ? glibc.name : (made)
    beneath = (struct malloc_calls){glibc.malloc,
                                    glibc.free,
                                    CHOOSE(calloc, make_calloc),
                                    glibc.realloc,
                                    CHOOSE(memalign, make_memalign),
                                    CHOOSE(aligned_alloc, make_memalign),
                                    CHOOSE(posix_memalign, make_posix_memalign),
                                    CHOOSE(malloc_usable_size, make_usable_size)};
}

const struct malloc_calls *shim_beneath(void) {
    if (beneath.malloc == NULL) {
        find_calls();
    }
    return &beneath;
}
