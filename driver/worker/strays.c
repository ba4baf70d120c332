#include "worker/strays.h"

#include "worker/channel.h"
#include "worker/heap.h"
#include "worker/resident.h"

#include <string.h>

enum {
    NEAR_BYTES = 512,
    DIRECT_BYTES = 65536 /* more than this is read only where it is resident */
};

static bool is_looking;
static const uint8_t *watched;

void strays_start(bool is_wanted) {
    is_looking = is_wanted;
    watched = (const uint8_t *)(uintptr_t)board->job.stray_address;
}

static void look(const uint8_t *start, size_t bytes) {
    /* All zero if the first byte is, and each equals the next. */
    if (!is_looking || bytes == 0 || (*start == 0 && memcmp(start, start + 1, bytes - 1) == 0)) {
        return;
    }
    while (*start == 0) {
        start++;
    }
    const size_t distance = (size_t)(start - heap_unused());
    is_looking = false;
    channel_log((struct event){.kind = EVENT_STRAY,
                               .code = distance >= NEAR_BYTES && start != watched,
                               .address = (uintptr_t)start,
                               .value = distance});
}

void strays_look_near(void) {
    look(heap_unused(), NEAR_BYTES);
    if (watched != NULL && watched >= heap_unused()) {
        look(watched, 1);
    }
}

static void look_at_run(void *start, size_t bytes, bool is_resident, void *context) {
    (void)context;
    if (is_resident) {
        look(start, bytes);
    }
}

void strays_look_far(size_t bytes) {
    if (!is_looking) {
        return;
    }
    uint8_t *const start = heap_unused();
    bytes = bytes < heap_unused_bytes() ? bytes : heap_unused_bytes();
    if (bytes <= DIRECT_BYTES) {
        look(start, bytes);
    } else {
        const size_t lead = round_up_to_pages((uintptr_t)start) - (uintptr_t)start;
        look(start, lead);
        resident_visit_runs(start + lead, round_up_to_pages(bytes - lead), look_at_run, NULL);
    }
}
