/* A replay as a program would make it: once, in new memory, and using what it allocates. */
#include "worker/replay.h"

#include "support/clock.h"
#include "worker/call.h"
#include "worker/channel.h"
#include "worker/host.h"

#include <string.h>
#include <sys/prctl.h>

#define CACHE_LINE_BYTES 64

struct used_block {
    uint8_t *start;
    size_t bytes; /* that were written */
};

static struct used_block *blocks; /* by slot */

void replay_fresh_prepare(void) {
    blocks = channel_new_table(board->job.slot_count, sizeof *blocks);
    channel_requests();
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0); /* the same page size for every allocator */
}

static void read_payload(const struct used_block *block) {
    for (size_t offset = 0; offset < block->bytes; offset += CACHE_LINE_BYTES) {
        (void)*(const volatile uint8_t *)(block->start + offset);
    }
}

/* Returns how many requests got NULL. */
static uint64_t call_and_use(const struct heapmark_plugin *plugin, const struct job *job) {
    uint64_t nulls = 0;
    const struct request *const requests = channel_requests();
    for (const struct request *request = requests; request != requests + job->request_count;
         request++) {
        struct used_block *const block = &blocks[request->slot];
        if (!request_traits(request).has_size) {
            read_payload(block);
        }
        const size_t kept = request_keeps_data(request) ? block->bytes : 0;
        block->start = call_plugin(plugin, request, block->start);
        nulls += request_traits(request).has_size && block->start == NULL;
        const uint64_t asked = block->start == NULL ? 0 : request->bytes;
        block->bytes = (size_t)(asked < job->sample_above_bytes ? asked : job->sample_above_bytes);
        if (block->bytes > kept) {
            memset(block->start + kept, 0x80, block->bytes - kept);
        }
    }
    return nulls;
}

void replay_fresh(const struct heapmark_plugin *plugin) {
    const struct job job = board->job;
    struct round round = {.replays = 1};
    channel_set_phase(PHASE_TIMING);
    const uint64_t start = clock_cpu_nanoseconds();
    round.init_failed = !host_start(plugin, false);
    round.null_returns = round.init_failed != 0 ? 0 : call_and_use(plugin, &job);
    round.nanoseconds = clock_cpu_nanoseconds() - start;
    board->round = round;
}
