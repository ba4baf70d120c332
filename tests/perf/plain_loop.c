/*
 * plain_loop TRACE [PLUGIN] prints the requests a second of the plainest replay loop, on glibc or
 * on a plugin that uses only grow. It is the yardstick for heapmark's own timed loop.
 */
#include "measure/statistics.h"
#include "plugin.h"
#include "support/clock.h"
#include "support/large_array.h"
#include "trace/read.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    REPLAYS = 301
};

static void *give_heap(size_t bytes) {
    static void *heap;
    heap = heap != NULL ? heap : large_array_resize(NULL, bytes, 1);
    return heap;
}

__attribute__((noinline, aligned(64))) static void
replay(const struct trace *trace, const struct heapmark_plugin *plugin, void **blocks) {
    const struct request *const end = trace->requests + trace->count;
    for (const struct request *request = trace->requests; request != end; request++) {
        if (request->kind == REQUEST_MALLOC) {
            blocks[request->slot] = plugin->malloc(request->bytes);
        } else {
            plugin->free(blocks[request->slot]);
        }
    }
}

int main(int count, char **arguments) {
    static const struct heapmark_host host = {.grow = give_heap};
    static const struct heapmark_plugin glibc = {.malloc = malloc, .free = free};
    static double rates[REPLAYS];
    struct trace trace;
    struct error error = {.message = "usage: plain_loop TRACE [PLUGIN]; the trace has no realloc"};
    const struct heapmark_plugin *const plugin =
        count > 2 ? dlsym(dlopen(arguments[2], RTLD_NOW), "heapmark_plugin") : &glibc;
    if (count < 2 || plugin == NULL || !trace_read(arguments[1], &trace, &error) ||
        trace.calls > (call_bit(CALL_MALLOC) | call_bit(CALL_FREE))) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_FAILURE;
    }
    void **const blocks = large_array_resize(NULL, trace.slot_count, sizeof *blocks);
    for (uint32_t r = 0; r < REPLAYS; r++) {
        if (plugin->init != NULL) {
            plugin->init(&host, NULL);
        }
        const double start = clock_seconds();
        replay(&trace, plugin, blocks);
        rates[r] = trace.count / (clock_seconds() - start);
    }
    printf("%.0f\n", estimate_median(rates, REPLAYS).median);
    return EXIT_SUCCESS;
}
