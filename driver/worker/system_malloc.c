#include "worker/system_malloc.h"

#include "worker/channel.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <gnu/libc-version.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct heapmark_option glibc_options[] = {
    {.name = "pages",
     .summary =
         "Whether freed pages go back to the kernel, as in a program, or stay, as a plugin's do.",
     .choices = (const char *const[]){"return", "keep", NULL}},
    {0},
};

static bool init_system(const struct heapmark_host *host, const uint64_t *options) {
    (void)host;
    if (options[0] != 0) {
        mallopt(M_TRIM_THRESHOLD, -1);
        mallopt(M_MMAP_MAX, 0);
    }
    return true;
}

/* The file that a symbol resolves to. */
static const char *provider_of(const char *symbol) {
    Dl_info place = {0};
    return dladdr(dlsym(RTLD_DEFAULT, symbol), &place) != 0 ? place.dli_fname : "";
}

/* A library can define malloc and still hand every call on to glibc. */
static bool passes_calls_to_glibc(void) {
    struct mallinfo2 (*const glibc_usage)(void) =
        (struct mallinfo2(*)(void))dlsym(dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD), "mallinfo2");
    const size_t before = glibc_usage().uordblks;
    const size_t small_blocks = 64;
    void *volatile last = NULL;
    for (size_t i = 0; i < small_blocks; i++) {
        void **const block = malloc(100);
        if (block != NULL) {
            *block = last;
            last = block;
        }
    }
    const bool passes = glibc_usage().uordblks >= before + small_blocks * 50;
    while (last != NULL) {
        void *const next = *(void **)last;
        free(last);
        last = next;
    }
    return passes;
}

static bool serves(const char *library, const char *call) {
    return strcmp(provider_of(call),
                  library != NULL ? library : provider_of("gnu_get_libc_version")) == 0;
}

static void verify(const char *library) {
    static const char *const calls[] = {"malloc", "free", "realloc"};
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        if (!serves(library, calls[i])) {
            channel_give_up("it does not serve %s, which comes from %s", calls[i],
                            provider_of(calls[i]));
        }
    }
    /* Only in the worker that describes it, since this disturbs the heap. */
    if (library != NULL && board->job.request_count == 0 && passes_calls_to_glibc()) {
        channel_give_up("it does not serve malloc, but passes the calls on to glibc");
    }
}

struct heapmark_plugin system_malloc(const char *library) {
    static char summary[384];
    verify(library);
    if (library == NULL) {
        snprintf(summary, sizeof summary, "The system's malloc (glibc %s), as a baseline.",
                 gnu_get_libc_version());
    } else {
        snprintf(summary, sizeof summary, "A malloc library, preloaded.");
    }
    return (struct heapmark_plugin){
        HEAPMARK_PLUGIN_HEADER,
        .name = library == NULL ? "glibc" : basename(library),
        .summary = summary,
        .alignment = _Alignof(max_align_t),
        .flags = HEAPMARK_OWN_MEMORY | HEAPMARK_THREAD_SAFE,
        .init = init_system,
        .malloc = malloc,
        .free = free,
        .realloc = realloc,
        /* What a library lacks would come from glibc, and its free could not take that. */
        .calloc = serves(library, "calloc") ? calloc : NULL,
        .memalign = serves(library, "memalign") ? memalign : NULL,
        .options = library == NULL ? glibc_options : NULL,
    };
}

/* Each is NULL unless its library is loaded. */
__attribute__((weak)) int mallctl(const char *name, void *old, size_t *old_size, void *new,
                                  size_t size);
__attribute__((weak)) void mi_collect(bool force);
__attribute__((weak)) void MallocExtension_ReleaseFreeMemory(void);

void system_malloc_release(void) {
    if (mallctl != NULL) {
        mallctl("thread.tcache.flush", NULL, NULL, NULL, 0);
        mallctl("arena.4096.purge", NULL, NULL, NULL, 0); /* jemalloc's number for all arenas */
    } else if (mi_collect != NULL) {
        mi_collect(true);
    } else if (MallocExtension_ReleaseFreeMemory != NULL) {
        MallocExtension_ReleaseFreeMemory();
    } else {
        malloc_trim(0);
    }
}

size_t system_malloc_used_bytes(void) {
    const struct mallinfo2 usage = mallinfo2();
    return usage.uordblks + usage.hblkhd;
}
