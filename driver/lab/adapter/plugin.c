/* Makes a lab's mm.c a plugin. The descriptor points straight at the student's functions. */
#include "lab/adapter/adapter.h"
#include "lab/adapter/options.h"

static uint64_t checkheap_use;

static bool lab_init(const struct heapmark_host *host, const uint64_t *options) {
    void (*volatile const init)(void) = mm_init;
    heapmark_memlib_start(host, options[ADAPTER_SBRK_TAKES_INT] != 0);
    checkheap_use = options[ADAPTER_CHECKHEAP];
    const bool is_ready = options[ADAPTER_INIT_RETURNS_BOOL] != 0 ? ((bool (*)(void))init)()
                                                                  : ((int (*)(void))init)() >= 0;
    if (is_ready && options[ADAPTER_GC_SEED] != 0) {
        heapmark_gc_trial(options[ADAPTER_GC_SEED]);
    }
    return is_ready;
}

static const char *lab_check(const void **where) {
    (void)where;
    void (*volatile const checkheap)(void) = mm_checkheap;
    if (checkheap == NULL || checkheap_use == CHECKHEAP_NEVER) {
        return NULL;
    }
    if (checkheap_use == CHECKHEAP_CALL) {
        ((void (*)(int))checkheap)(0);
        return NULL;
    }
    return ((bool (*)(int))checkheap)(0) ? NULL : "mm_checkheap returned false";
}

/* heapmark takes the alignment from the course, not from here. */
const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER, .name = "mm.c",        .summary = "A malloc lab submission.",
    .alignment = 1,         .init = lab_init,      .malloc = mm_malloc,
    .free = mm_free,        .realloc = mm_realloc, .check = lab_check,
    .calloc = mm_calloc,
};
