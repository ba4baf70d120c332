#include "worker/globals.h"

#include "worker/channel.h"

#include <link.h>
#include <string.h>

/* Of a plugin with more, such as a static arena, only this much is compared. */
#define MOST_BYTES ((size_t)256 << 10U)

static struct {
    const uint8_t *start;
    size_t bytes;
    size_t total_bytes;
    uintptr_t offset; /* of the start, in the plugin's file */
    bool are_all;     /* it has no others */
    uint32_t inits;
} globals;

/* Not mappings, which would move the plugin's own. */
static uint8_t after_first_init[MOST_BYTES];
static uint8_t before_this_init[MOST_BYTES];

static int find_in_object(struct dl_phdr_info *object, size_t size, void *code) {
    (void)size;
    const ElfW(Phdr) *data = NULL;
    bool is_plugin = false;
    bool has_thread_locals = false;
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *const segment = &object->dlpi_phdr[i];
        has_thread_locals |= segment->p_type == PT_TLS;
        if (segment->p_type == PT_LOAD) {
            is_plugin |= (uintptr_t)code - object->dlpi_addr - segment->p_vaddr < segment->p_memsz;
            data = (segment->p_flags & PF_W) != 0 ? segment : data;
        }
    }
    if (is_plugin && data != NULL) {
        globals.total_bytes = data->p_memsz;
        globals.offset = data->p_vaddr;
        globals.start = (const uint8_t *)(object->dlpi_addr + data->p_vaddr);
        globals.bytes = data->p_memsz < MOST_BYTES ? data->p_memsz : MOST_BYTES;
        globals.are_all = globals.bytes == data->p_memsz && !has_thread_locals;
    }
    return is_plugin;
}

size_t globals_total_bytes(uintptr_t code) {
    dl_iterate_phdr(find_in_object, (void *)code);
    return globals.total_bytes;
}

void globals_before_init(const struct heapmark_plugin *plugin) {
    if (globals.inits == 0) {
        dl_iterate_phdr(find_in_object, (void *)(uintptr_t)plugin->init);
        memset(after_first_init, 0, globals.bytes); /* so that its pages are not the plugin's */
    } else if (globals.bytes > 0) {
        memcpy(before_this_init, globals.start, globals.bytes);
    }
}

static bool is_stale(size_t index) {
    return index < globals.bytes && globals.start[index] != after_first_init[index] &&
           globals.start[index] == before_this_init[index];
}

static void log_stale_runs(void) {
    for (size_t first = 0, end = 0; first < globals.bytes; first = end + 1) {
        for (end = first; is_stale(end);) {
            end++;
        }
        if (end > first) {
            channel_log((struct event){
                .kind = EVENT_STALE, .address = globals.offset + first, .value = end - first});
        }
    }
}

bool globals_after_init(void) {
    const bool is_first = globals.inits++ == 0;
    if (globals.bytes == 0) {
        return false;
    }
    if (is_first) {
        memcpy(after_first_init, globals.start, globals.bytes);
        return false;
    }
    log_stale_runs();
    return globals.are_all && memcmp(after_first_init, globals.start, globals.bytes) == 0;
}
