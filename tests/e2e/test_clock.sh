# shellcheck shell=bash
# What the clock counts, and that it counts the same for every allocator.
# shellcheck source=tests/e2e/lab.sh
source "$ROOT/tests/e2e/lab.sh"

# helped THEN: writes helped.c, whose malloc starts 5 ms of work on a thread and then does that.
helped() {
    cat >helped.c <<END
#include "plugin.h"
#include <pthread.h>
#include <time.h>
#include <unistd.h>
static const struct heapmark_host *host;
static void *work(void *unused) {
    for (struct timespec spent = {0}; spent.tv_nsec < 5000000;)
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &spent);
    return unused;
}
static bool start(const struct heapmark_host *given, const uint64_t *options) { return host = given; }
static void *take(size_t bytes) {
    pthread_t helper;
    pthread_create(&helper, NULL, work, NULL);
    $1;
    return host->grow(16);
}
static void drop(void *payload) {}
const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER, .name = "helped", .summary = "", .alignment = 16,
    .init = start, .malloc = take, .free = drop};
END
}

test_work_on_another_thread_is_counted() {
    without_plots
    trace t.rep 'a 0 8'
    helped 'pthread_join(helper, NULL)'
    heapmark 0 bench -a helped.c --budget 0.001 --heap-maps none -o out t.rep
    # No machine can do over 200 such requests a second.
    for column in ops_per_second best_ops_per_second fresh_ops_per_second; do
        holds "$(result $column) <= 201"
    done
}

test_an_mm_c_is_timed_on_small_pages_as_a_plugin_is() {
    without_plots
    # Each replay writes to a page of its own, where one huge page would serve 512 of them.
    submission a 'static long replays;' \
        '#define ON_MALLOC ((char *)mem_heap_lo())[(1 << 20) + 4096 * (replays++ % 20000)] = 1'
    trace t.rep 'a 0 8'
    heapmark 0 bench -a a/mm.c --budget 0.001 --heap-maps none -o out t.rep
    equal "$(result page_faults)" 1
}
