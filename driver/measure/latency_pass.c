#include "measure/latency_pass.h"

#include "measure/statistics.h"
#include "support/interrupt.h"
#include "support/memory.h"

#include <stdlib.h>

/* Each request gets its median over the replays, which takes out interrupts and keeps its own cost.
 */
#define MOST_REPLAYS 5
#define QUICK_REPLAY_SECONDS 0.004
#define SLOW_REPLAY_SECONDS 0.05

struct readings {
    uint32_t *nanoseconds; /* one replay after another */
    size_t count;
    size_t capacity;
    double clock_nanoseconds;
};

static bool hear_reading(void *context, const struct event *event) {
    struct readings *const readings = context;
    if (event->kind == EVENT_CLOCK) {
        readings->clock_nanoseconds = (double)event->value / 1000;
    } else if (event->kind == EVENT_LATENCY && readings->count < readings->capacity) {
        readings->nanoseconds[readings->count++] = (uint32_t)event->value;
    }
    return true;
}

/* Leaves each request's median in the place of its first reading. */
static void take_medians(uint32_t *nanoseconds, size_t count, uint32_t replays) {
    for (size_t i = 0; replays > 1 && i < count; i++) {
        double tries[MOST_REPLAYS];
        for (uint32_t r = 0; r < replays; r++) {
            tries[r] = nanoseconds[r * count + i];
        }
        statistics_sort(tries, replays);
        nanoseconds[i] = (uint32_t)tries[replays / 2];
    }
}

/* What is quicker than the clock can tell still took some time. */
static double latency_at(const struct readings *readings, size_t count, uint32_t per_mille) {
    return fmax(statistics_percentile_unsorted(readings->nanoseconds, count, per_mille) -
                    readings->clock_nanoseconds,
                1);
}

static void fill_in_latency(const struct readings *readings, uint32_t replays, struct result *row) {
    const size_t count = readings->count / replays;
    take_medians(readings->nanoseconds, count, replays);
    row->latency_p50_ns = latency_at(readings, count, 500);
    row->latency_p99_ns = latency_at(readings, count, 990);
    row->latency_p999_ns = latency_at(readings, count, 999);
    row->latency_max_ns = latency_at(readings, count, 1000);
}

bool latency_pass(const struct pair *pair, struct worker *worker, double replay_seconds,
                  struct error *error) {
    const uint32_t replays = replay_seconds < QUICK_REPLAY_SECONDS  ? MOST_REPLAYS
                             : replay_seconds < SLOW_REPLAY_SECONDS ? 3
                                                                    : 1;
    struct readings readings = {.capacity = (size_t)replays * pair->trace->count};
    readings.nanoseconds = memory_new(readings.capacity, sizeof *readings.nanoseconds);
    enum worker_outcome outcome = WORKER_DONE;
    for (uint32_t r = 0; r < replays && outcome == WORKER_DONE; r++) {
        worker_order(worker, ORDER_LATENCY);
        outcome = worker_await(worker, &(struct listener){hear_reading, &readings, NULL});
    }
    if (outcome == WORKER_DONE && readings.count == readings.capacity) {
        fill_in_latency(&readings, replays, pair->row);
    }
    free(readings.nanoseconds);
    return interrupt_check(error);
}
