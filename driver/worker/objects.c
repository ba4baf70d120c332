#include "worker/objects.h"

#include "worker/channel.h"
#include "worker/heap.h"

#include <string.h>
#include <unistd.h>

static struct objects objects;
static uint32_t full_collections;

struct objects objects_start(void) {
    const struct job *const job = &board->job;
    if (objects.steps == NULL) {
        objects.steps = (const struct step *)channel_requests();
        objects.by_handle = channel_new_table(job->slot_count, sizeof *objects.by_handle);
        objects.roots = channel_new_table(job->graph.root_count, sizeof(void *));
    }
    memset(objects.roots, 0, job->graph.root_count * sizeof(void *));
    full_collections = 0;
    return objects;
}

bool objects_start_collector(const struct heapmark_collector *collector,
                             struct heapmark_collector_host *host) {
    static uint64_t options[HEAPMARK_MAX_OPTIONS];
    const struct job *const job = &board->job;
    memcpy(options, job->options, sizeof options);
    host->struct_size = sizeof *host;
    host->heap_bytes = (size_t)job->heap_limit;
    host->roots = objects.roots;
    host->root_count = job->graph.root_count;
    if ((collector->flags & HEAPMARK_OWN_MEMORY) == 0) {
        heap_reset((uintptr_t)job->heap_base, job->wants_huge_pages != 0);
        host->heap = heap_break();
        if (!heap_resize(host->heap_bytes)) {
            channel_give_up("the kernel will not map a heap of %zu bytes; check ulimit -v",
                            host->heap_bytes);
        }
    }
    return collector->init(host, options);
}

void objects_count_pause(enum heapmark_pause achieved) {
    full_collections += achieved == HEAPMARK_PAUSE_FULL;
    if (full_collections > board->job.graph.most_collections) {
        channel_log((struct event){.kind = EVENT_THRASHING});
        channel_reply(REPLY_DONE);
        _exit(0);
    }
}
