/* The replay whose resident memory the parent watches: in new memory, in order, with its pauses. */
#include "worker/replay.h"

#include "protocol/steady.h"
#include "worker/call.h"
#include "worker/heap.h"
#include "worker/host.h"
#include "worker/turns.h"

#include <sys/prctl.h>

static void **payloads; /* by slot */

static void touch_pages(volatile uint8_t *start, size_t bytes) {
    for (size_t offset = 0; offset < bytes; offset += page_size()) {
        start[offset] = 0x80;
    }
    if (bytes > 0) {
        start[bytes - 1] = 0x80;
    }
}

static bool call_and_touch(void *plugin, uint32_t first, uint32_t end) {
    const struct request *const requests = channel_requests();
    for (const struct request *request = requests + first; request != requests + end; request++) {
        if (heapmark_steady_tick != NULL) {
            heapmark_steady_tick();
        }
        void *const payload = call_plugin(plugin, request, payloads[request->slot]);
        payloads[request->slot] = payload;
        if (payload != NULL) {
            touch_pages(payload, marks_touched_bytes(request, SIZE_MAX));
        } else if (request_traits(request).has_size) {
            board->round.null_returns++;
        }
    }
    return true;
}

void replay_resident(const struct heapmark_plugin *plugin) {
    if (payloads == NULL) {
        payloads = channel_new_table(board->job.slot_count, sizeof *payloads);
        turns_prepare(call_and_touch, (void *)plugin, true);
        prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0); /* the same page size for every allocator */
        heap_release_when_lowered();
        return;
    }
    channel_set_phase(PHASE_TIMING);
    if (board->round.replays == 0) {
        board->round = (struct round){.replays = 1, .init_failed = !host_start(plugin, false)};
    }
    if (board->round.init_failed == 0) {
        turns_go_on(board->job.stop_request);
    }
}
