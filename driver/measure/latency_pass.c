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

static void fill_in_latency(const struct readings *readings, uint32_t replays, struct result *row) {
    const size_t count = readings->count / replays;
    double *const latencies = memory_new(count, sizeof *latencies);
    for (size_t i = 0; i < count; i++) {
        double tries[MOST_REPLAYS];
        for (uint32_t r = 0; r < replays; r++) {
            tries[r] = readings->nanoseconds[r * count + i];
        }
        statistics_sort(tries, replays);
        /* What is quicker than the clock can tell still took some time. */
        latencies[i] = fmax(tries[replays / 2] - readings->clock_nanoseconds, 1);
    }
    statistics_sort(latencies, count);
    row->latency_p50_ns = statistics_percentile(latencies, count, 500);
    row->latency_p99_ns = statistics_percentile(latencies, count, 990);
    row->latency_p999_ns = statistics_percentile(latencies, count, 999);
    row->latency_max_ns = latencies[count - 1];
    free(latencies);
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
