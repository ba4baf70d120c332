/*
 * heapmark-shim.so: the malloc family on top of a plugin, for a real program.
 *
 * glibc serves what the plugin cannot: requests made before it is loaded, and from inside it.
 */
#include "preload/shim/blocks.h"
#include "preload/shim/load.h"
#include "preload/shim/sizes.h"

#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/single_threaded.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

void *glibc_memalign(size_t alignment, size_t bytes) __asm__("__libc_memalign");
void *glibc_calloc(size_t count, size_t item_bytes) __asm__("__libc_calloc");
void *glibc_realloc(void *payload, size_t bytes) __asm__("__libc_realloc");
void glibc_free(void *payload) __asm__("__libc_free");

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool is_ready;

/* With any other TLS model, a thread's first access may call malloc. */
static _Thread_local struct {
    bool is_inside;
    bool holds_lock;
    bool entered_for_fork;
} self __attribute__((tls_model("initial-exec")));

static bool needs_no_lock(void) {
    return (uint8_t)__libc_single_threaded > self.is_inside; /* both in one branch */
}

/* False if the plugin cannot be called now. Like glibc, it skips the lock until a thread starts. */
static bool enter(void) {
    if (self.is_inside || !atomic_load_explicit(&is_ready, memory_order_acquire)) {
        return false;
    }
    self.is_inside = true;
    self.holds_lock = __libc_single_threaded == 0;
    if (self.holds_lock) {
        pthread_mutex_lock(&lock);
    }
    return true;
}

static void leave(void) {
    if (self.holds_lock) {
        pthread_mutex_unlock(&lock);
    }
    self.is_inside = false;
}

static void before_fork(void) {
    self.entered_for_fork = enter();
}

static void after_fork(void) {
    if (self.entered_for_fork) {
        leave();
    }
}

/*
 * Call it as early as possible. Before a fork, handlers run in reverse order of registration. Ours
 * must take the lock last, because another handler may wait for a thread that is calling malloc.
 */
static void guard_forks(void) {
    static atomic_bool is_guarded;
    if (!atomic_exchange(&is_guarded, true)) {
        pthread_atfork(before_fork, after_fork, after_fork);
    }
}

__attribute__((constructor)) static void start(void) {
    const int saved = errno;
    guard_forks();
    atomic_store(&is_ready, shim_load());
    errno = saved;
}

OUT_OF_LINE FLATTENED static void *allocate(size_t bytes, size_t alignment) {
    if (!enter()) {
        guard_forks();
        return glibc_memalign(alignment, bytes);
    }
    void *const payload = shim_blocks_allocate(bytes, alignment);
    leave();
    return payload;
}

static void *allocate_usual(size_t bytes) {
    if (!USUALLY(needs_no_lock() && shim_blocks_is_plain_request(bytes))) {
        return allocate(bytes, SHIM_GRANULE);
    }
    self.is_inside = true;
    void *const payload = shim_blocks_allocate_plain(bytes);
    self.is_inside = false;
    return payload;
}

/* errno is kept, as the plugin may be a student's, whose printf can change it. */
OUT_OF_LINE FLATTENED static void release(void *payload) {
    const int saved = errno;
    if (!shim_blocks_owns(payload)) {
        glibc_free(payload);
    } else if (enter()) { /* or the plugin is in the middle of a call, and the payload is leaked */
        shim_blocks_release(payload);
        leave();
    }
    errno = saved;
}

/* The payload is the plugin's. From inside the plugin, this thread has the lock already. */
static size_t size_of(void *payload) {
    const bool has_entered = enter();
    const size_t bytes = shim_blocks_size(payload);
    if (has_entered) {
        leave();
    }
    return bytes;
}

OUT_OF_LINE FLATTENED static void *resize(void *payload, size_t bytes) {
    if (!shim_blocks_owns(payload)) {
        return glibc_realloc(payload, bytes);
    }
    if (!enter()) {
        const size_t old_bytes = size_of(payload);
        void *const copy = glibc_memalign(SHIM_GRANULE, bytes);
        return copy != NULL ? memcpy(copy, payload, bytes < old_bytes ? bytes : old_bytes) : NULL;
    }
    void *const moved = shim_blocks_resize(payload, bytes);
    leave();
    return moved;
}

/* As glibc does, it takes any alignment up to the next power of two. */
static void *allocate_aligned(size_t bytes, size_t least_alignment) {
    if (least_alignment > SIZE_MAX / 2 + 1) {
        errno = EINVAL;
        return NULL;
    }
    size_t alignment = SHIM_GRANULE;
    while (alignment < least_alignment) {
        alignment *= 2;
    }
    return allocate(bytes, alignment);
}

/* SIZE_MAX, which nothing serves, on overflow. */
static size_t product(size_t count, size_t item_bytes) {
    size_t bytes = 0;
    return __builtin_mul_overflow(count, item_bytes, &bytes) ? SIZE_MAX : bytes;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved names */

EXPORTED FLATTENED void *malloc(size_t bytes) {
    return allocate_usual(bytes);
}

EXPORTED FLATTENED void free(void *payload) {
    if (USUALLY(needs_no_lock() && shim_blocks_is_plain(payload))) {
        self.is_inside = true;
        shim_blocks_release_plain(payload);
        self.is_inside = false;
    } else if (payload != NULL) {
        release(payload);
    }
}

EXPORTED FLATTENED void *calloc(size_t count, size_t item_bytes) {
    if (!enter()) {
        guard_forks();
        return glibc_calloc(count, item_bytes);
    }
    void *const payload = shim_blocks_allocate_zeroed(product(count, item_bytes));
    leave();
    return payload;
}

EXPORTED FLATTENED void *realloc(void *payload, size_t bytes) {
    if (payload == NULL) {
        return allocate_usual(bytes);
    }
    if (bytes == 0) {
        release(payload);
        return NULL;
    }
    return resize(payload, bytes);
}

/* Calls realloc by name, because a preloaded library may have realloc but no reallocarray. */
EXPORTED void *reallocarray(void *payload, size_t count, size_t item_bytes) {
    void *(*volatile const public_realloc)(void *, size_t) = realloc;
    return public_realloc(payload, product(count, item_bytes));
}

EXPORTED void *memalign(size_t alignment, size_t bytes) {
    return allocate_aligned(bytes, alignment);
}

EXPORTED void *aligned_alloc(size_t alignment, size_t bytes) {
    return allocate_aligned(bytes, alignment);
}

EXPORTED int posix_memalign(void **result, size_t alignment, size_t bytes) {
    if (alignment < sizeof(void *) || (alignment & (alignment - 1)) != 0) {
        return EINVAL;
    }
    void *const payload = allocate_aligned(bytes, alignment);
    if (payload == NULL) {
        return ENOMEM;
    }
    *result = payload;
    return 0;
}

EXPORTED void *valloc(size_t bytes) {
    return allocate(bytes, (size_t)getpagesize());
}

EXPORTED void *pvalloc(size_t bytes) {
    const size_t page = (size_t)getpagesize();
    return allocate(product(bytes / page + (bytes % page != 0), page), page);
}

EXPORTED size_t malloc_usable_size(void *payload) {
    if (payload == NULL || shim_blocks_owns(payload)) {
        return payload != NULL ? size_of(payload) : 0;
    }
    return ((size_t(*)(void *))dlsym(RTLD_NEXT, "malloc_usable_size"))(payload);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
