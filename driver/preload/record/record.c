/* The malloc family, and the ends of the process. */
#include "preload/record/record.h"

#include "preload/record/events.h"
#include "preload/record/writer.h"

#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static struct {
    void *(*malloc)(size_t size);
    void (*free)(void *block);
    void *(*calloc)(size_t count, size_t size);
    void *(*realloc)(void *block, size_t size);
    void *(*memalign)(size_t alignment, size_t size);
    void *(*aligned_alloc)(size_t alignment, size_t size);
    int (*posix_memalign)(void **block, size_t alignment, size_t size);
    void *(*valloc)(size_t size);
    void (*exit_at_once)(int status);
} next;

/* The other models of thread storage may call malloc. */
static __thread bool is_inside __attribute__((tls_model("initial-exec")));
static __thread const void *volatile last_block __attribute__((tls_model("initial-exec")));
static bool has_started;

static const void *library_of(const void *function) {
    Dl_info information;
    return function != NULL && dladdr(function, &information) != 0 ? information.dli_fbase : NULL;
}

bool record_share_library(const void *function, const void *other) {
    return library_of(function) == library_of(other);
}

/* Another library's constructor may allocate before ours runs. No thread can start before that. */
__attribute__((noinline)) static void start(void) {
    has_started = true;
    /* Find these first: a dlsym that fails calls malloc. Since glibc 2.34, no other dlsym does. */
    next.malloc = dlsym(RTLD_NEXT, "malloc");
    next.free = dlsym(RTLD_NEXT, "free");
    next.calloc = dlsym(RTLD_NEXT, "calloc");
    next.realloc = dlsym(RTLD_NEXT, "realloc");
    next.memalign = dlsym(RTLD_NEXT, "memalign");
    next.aligned_alloc = dlsym(RTLD_NEXT, "aligned_alloc");
    next.posix_memalign = dlsym(RTLD_NEXT, "posix_memalign");
    next.valloc = dlsym(RTLD_NEXT, "valloc");
    next.exit_at_once = dlsym(RTLD_NEXT, "_exit");
    record_find_execs();
    record_find_operators(next.malloc);
    /* An allocator that has none would leave us glibc's, which cannot read its blocks. */
    usable_size_fn *const usable_size = dlsym(RTLD_NEXT, "malloc_usable_size");
    events_start(record_share_library(usable_size, next.malloc) ? usable_size : NULL);
}

/* Returns false in a nested call, as when calloc calls malloc. Only the outer call is logged. */
static bool enter(void) {
    const bool is_outermost = !is_inside;
    is_inside = true;
    if (!has_started) {
        start();
    }
    return is_outermost;
}

static void leave(bool is_outermost) {
    is_inside = !is_outermost;
}

void record_start(void) {
    leave(enter());
}

__attribute__((constructor)) static void on_load(void) {
    const bool is_outermost = enter();
    /* For kernels and emulators without MADV_WIPEONFORK. */
    pthread_atfork(NULL, NULL, writer_forget);
    leave(is_outermost);
}

/* A signal handler may exit in the middle of a call, and then the log is left as it is. */
__attribute__((destructor)) static void on_end(void) {
    const bool is_outermost = enter();
    if (is_outermost) {
        events_log_end();
    }
    leave(is_outermost);
}

static void log_event(bool is_outermost, enum record_kind kind, void *block, uint64_t size) {
    if (is_outermost && block != NULL) {
        events_log(kind, block, size);
    }
}

/* These give a size as the log has it. */
static uint64_t zeroed(size_t size) {
    return size | (uint64_t)RECORD_ZEROED << RECORD_MANNER_SHIFT;
}

static uint64_t aligned(size_t size, size_t alignment) {
    const uint64_t manner =
        alignment <= 1 ? alignment : 65 - (uint64_t)__builtin_clzll(alignment - 1);
    return size | manner << RECORD_MANNER_SHIFT;
}

static void *leave_with(bool is_outermost, void *block, uint64_t size) {
    log_event(is_outermost, RECORD_MALLOC, block, size);
    last_block = block;
    leave(is_outermost);
    return block;
}

/*
 * The operator may throw, so it runs outside enter and leave. If it called malloc, the block is in
 * the log already.
 */
void *record_new(new_fn *next_new, size_t size, size_t second, size_t third, bool is_aligned) {
    last_block = NULL;
    void *const block = next_new(size, second, third);
    return block == last_block ? block
                               : leave_with(enter(), block, aligned(size, is_aligned ? second : 0));
}

void record_delete(delete_fn *next_delete, void *block, size_t second, size_t third) {
    const bool is_outermost = enter();
    log_event(is_outermost, RECORD_FREE, block, 0);
    next_delete(block, second, third);
    leave(is_outermost);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved */

EXPORTED void *malloc(size_t size) {
    const bool is_outermost = enter();
    return leave_with(is_outermost, next.malloc(size), size);
}

EXPORTED void free(void *block) {
    const bool is_outermost = enter();
    log_event(is_outermost, RECORD_FREE, block, 0);
    next.free(block);
    leave(is_outermost);
}

/*
 * C23's sizes are only hints, so free serves. The next library that has these calls may not be the
 * one that allocated the block.
 */
EXPORTED void free_sized(void *block, size_t size);
EXPORTED void free_aligned_sized(void *block, size_t alignment, size_t size);

void free_sized(void *block, size_t size) {
    (void)size;
    free(block);
}

void free_aligned_sized(void *block, size_t alignment, size_t size) {
    (void)alignment;
    (void)size;
    free(block);
}

EXPORTED void *calloc(size_t count, size_t size) {
    const bool is_outermost = enter();
    return leave_with(is_outermost, next.calloc(count, size), zeroed(count * size));
}

EXPORTED void *realloc(void *old_block, size_t size) {
    const bool is_outermost = enter();
    if (!is_outermost || old_block == NULL) {
        return leave_with(is_outermost, next.realloc(old_block, size), size);
    }
    void *const block = events_realloc(next.realloc, old_block, size);
    leave(is_outermost);
    return block;
}

EXPORTED void *reallocarray(void *block, size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes)) {
        errno = ENOMEM;
        return NULL;
    }
    /* Through the symbol, as libc does it: the program may have a realloc of its own. */
    return realloc(block, bytes); /* NOLINT(clang-analyzer-optin.portability.UnixAPI) */
}

EXPORTED void *memalign(size_t alignment, size_t size) {
    const bool is_outermost = enter();
    return leave_with(is_outermost, next.memalign(alignment, size), aligned(size, alignment));
}

EXPORTED void *aligned_alloc(size_t alignment, size_t size) {
    const bool is_outermost = enter();
    return leave_with(is_outermost, next.aligned_alloc(alignment, size), aligned(size, alignment));
}

EXPORTED int posix_memalign(void **block, size_t alignment, size_t size) {
    const bool is_outermost = enter();
    const int cause = next.posix_memalign(block, alignment, size);
    leave_with(is_outermost, cause == 0 ? *block : NULL, aligned(size, alignment));
    return cause;
}

EXPORTED void *valloc(size_t size) {
    const bool is_outermost = enter();
    return leave_with(is_outermost, next.valloc(size), aligned(size, (size_t)getpagesize()));
}

/* Built on valloc, because some allocators have no pvalloc. */
EXPORTED void *pvalloc(size_t size) {
    const size_t page = (size_t)getpagesize();
    return valloc(size > SIZE_MAX - page ? SIZE_MAX : (size + page - 1) / page * page);
}

/* These two run no destructors. */
EXPORTED void _exit(int status) {
    on_end();
    next.exit_at_once(status);
    __builtin_unreachable();
}

EXPORTED void _Exit(int status) {
    _exit(status);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
