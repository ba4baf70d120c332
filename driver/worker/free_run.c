#include "worker/free_run.h"

#include "support/clock.h"
#include "support/random.h"
#include "worker/call.h"
#include "worker/host.h"
#include "worker/schedule.h"
#include "worker/threads.h"

#include <linux/futex.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

/* About what it costs to sleep and be woken. */
#define SPIN_NANOSECONDS 5000

enum arrival {
    NOT_ARRIVED,
    AWAITED, /* by a thread that sleeps */
    ARRIVED
};

/* Each has cache lines of its own. */
struct runner {
    _Alignas(2 * CACHE_LINE_BYTES) struct thread_work work;
    struct lane_step *next;
    struct lane_step *end;
    pthread_t thread;
    bool has_predecessor; /* in `thread` */
    uint32_t nulls;
    uint64_t start_nanoseconds;
    uint64_t end_nanoseconds;
};

static struct schedule schedule;
static struct runner *runners; /* by lane */

/* These do not change during a run. */
static struct {
    const struct heapmark_plugin *plugin;
    const struct request *requests;
    uint64_t most_used_bytes;
    bool uses_payloads;
    bool is_locked;
} run;

static _Alignas(2 * CACHE_LINE_BYTES) pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Alignas(2 * CACHE_LINE_BYTES) pthread_barrier_t meeting;

/* ---- Stamps */

static size_t used_bytes(const struct lane_step *giver) {
    return giver->block == NULL
               ? 0
               : marks_touched_bytes(&run.requests[giver->request], run.most_used_bytes);
}

static uint64_t stamp_of(const struct lane_step *giver) {
    return random_mix((uint64_t)giver->request + 1);
}

/* Of the second stamp; 0 if there is no room for one. */
static size_t last_stamp_offset(size_t bytes) {
    return bytes >= 2 * sizeof(uint64_t) ? bytes - sizeof(uint64_t) : 0;
}

static void write_stamps(const struct lane_step *giver, size_t bytes) {
    const uint64_t stamp = stamp_of(giver);
    if (bytes >= sizeof stamp) {
        memcpy(giver->block, &stamp, sizeof stamp);
        memcpy(giver->block + last_stamp_offset(bytes), &stamp, sizeof stamp);
    } else if (bytes > 0) {
        *giver->block = (uint8_t)stamp;
    }
}

/* Other threads may be waiting for this one, so there is no way back. */
__attribute__((noreturn, cold)) static void report_damage(const struct lane_step *giver,
                                                          uint32_t request, size_t offset) {
    static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&first);
    board->damage = (struct damage){offset, request, giver->request, .is_found = 1};
    _exit(EXIT_FAILURE);
}

static void check_stamps(const struct lane_step *giver, size_t bytes, uint32_t request) {
    const uint64_t stamp = stamp_of(giver);
    if (bytes >= sizeof stamp ? memcmp(giver->block, &stamp, sizeof stamp) != 0
                              : bytes > 0 && *giver->block != (uint8_t)stamp) {
        report_damage(giver, request, 0);
    }
    const size_t offset = last_stamp_offset(bytes);
    if (offset > 0 && memcmp(giver->block + offset, &stamp, sizeof stamp) != 0) {
        report_damage(giver, request, offset);
    }
}

/* ---- Handing blocks on */

static void hand_on(struct lane_step *giver) {
    if (atomic_exchange(&giver->arrival, ARRIVED) == AWAITED) {
        syscall(SYS_futex, &giver->arrival, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
    }
}

__attribute__((noinline)) static void wait_for(struct lane_step *giver) {
    const uint64_t patience = clock_nanoseconds() + SPIN_NANOSECONDS;
    while (giver->arrival != ARRIVED) {
        uint32_t seen = NOT_ARRIVED;
        if (clock_nanoseconds() > patience &&
            (atomic_compare_exchange_strong(&giver->arrival, &seen, AWAITED) || seen == AWAITED)) {
            syscall(SYS_futex, &giver->arrival, FUTEX_WAIT_PRIVATE, AWAITED, NULL, NULL, 0);
        }
    }
}

/* ---- Lanes */

static void *call(const struct request *request, void *block) {
    if (!run.is_locked) {
        return call_plugin_in_full(run.plugin, request, block);
    }
    pthread_mutex_lock(&lock);
    void *const returned = call_plugin_in_full(run.plugin, request, block);
    pthread_mutex_unlock(&lock);
    return returned;
}

/* Returns whether it got NULL. */
static bool make_request(struct lane_step *step) {
    const struct request *const request = &run.requests[step->request];
    uint8_t *old = NULL;
    size_t kept = 0;
    if (step->source != NO_STEP) {
        struct lane_step *const giver = &schedule.steps[step->source];
        if (giver->fate == FATE_HANDED && giver->arrival != ARRIVED) {
            wait_for(giver);
        }
        old = giver->block;
        kept = used_bytes(giver);
        check_stamps(giver, kept, step->request);
        if (run.uses_payloads && request->kind == REQUEST_FREE) {
            call_read_payload(old, kept);
        }
    }
    uint8_t *const returned = call(request, old);
    if (step->fate != FATE_NONE) {
        step->block = returned;
        const size_t bytes = used_bytes(step);
        if (run.uses_payloads && bytes > kept) {
            memset(returned + kept, 0x80, bytes - kept);
        }
        write_stamps(step, bytes);
        if (step->fate == FATE_HANDED) {
            hand_on(step);
        }
    }
    return returned == NULL && request->kind != REQUEST_FREE;
}

static void run_lane(struct thread_work *work) {
    struct runner *const runner = (struct runner *)work;
    if (runner->has_predecessor) {
        pthread_join(runner->thread, NULL);
    } else {
        pthread_barrier_wait(&meeting);
        runner->start_nanoseconds = clock_nanoseconds();
    }
    runner->thread = pthread_self();
    while (runner->next != runner->end) {
        struct lane_step *const step = runner->next++;
        if (step->request < STEP_MEET) {
            runner->nulls += make_request(step);
            if (atomic_load_explicit(&board->has_advanced, memory_order_relaxed) == 0) {
                board->has_advanced = 1;
            }
        } else if (step->request == STEP_MEET) {
            pthread_barrier_wait(&meeting);
        } else {
            runner->has_predecessor = true;
            threads_start(work, NULL);
            return;
        }
    }
    runner->end_nanoseconds = clock_nanoseconds();
    pthread_barrier_wait(&meeting);
}

void free_run_prepare(void) {
    schedule = schedule_make();
    runners = channel_new_table(schedule.lane_count, sizeof *runners);
    pthread_barrier_init(&meeting, NULL, schedule.lane_count);
}

void free_run_clear(void) {
    channel_free_table(runners, schedule.lane_count, sizeof *runners);
    schedule_free(&schedule);
}

/* An idle lane may wake late, which is no part of the run. */
static void sum_up(struct round *round) {
    uint64_t start = UINT64_MAX;
    uint64_t end = 0;
    uint32_t nulls = 0;
    for (uint32_t lane = 0; lane < schedule.lane_count; lane++) {
        const struct runner *const runner = &runners[lane];
        if (schedule.starts[lane] < schedule.starts[lane + 1]) {
            start = runner->start_nanoseconds < start ? runner->start_nanoseconds : start;
            end = runner->end_nanoseconds > end ? runner->end_nanoseconds : end;
            nulls += runner->nulls;
        }
    }
    round->nanoseconds += end - start;
    round->null_returns = nulls > round->null_returns ? nulls : round->null_returns;
    round->was_refused = host_has_refused();
}

void free_run(const struct heapmark_plugin *plugin, bool uses_payloads, struct round *round) {
    run = (__typeof__(run)){plugin, channel_requests(), board->job.sample_above_bytes,
                            uses_payloads, (plugin->flags & HEAPMARK_THREAD_SAFE) == 0};
    for (uint32_t lane = 0; lane < schedule.lane_count; lane++) {
        runners[lane] = (struct runner){.work = {run_lane},
                                        .next = schedule.steps + schedule.starts[lane],
                                        .end = schedule.steps + schedule.starts[lane + 1]};
        if (lane != MAIN_LANE) {
            threads_start(&runners[lane].work, NULL);
        }
    }
    run_lane(&runners[MAIN_LANE].work);
    for (uint32_t lane = MAIN_LANE + 1; lane < schedule.lane_count; lane++) {
        pthread_join(runners[lane].thread, NULL);
    }
    for (struct lane_step *step = schedule.steps; step != schedule.steps + schedule.step_count;
         step++) {
        atomic_store_explicit(&step->arrival, NOT_ARRIVED, memory_order_relaxed);
        if (step->fate == FATE_LEFT_LIVE) {
            check_stamps(step, used_bytes(step), board->job.request_count - 1);
        }
    }
    sum_up(round);
}

void free_run_free_leftovers(const struct heapmark_plugin *plugin) {
    for (uint32_t i = 0; i < schedule.step_count; i++) {
        if (schedule.steps[i].fate == FATE_LEFT_LIVE) {
            plugin->free(schedule.steps[i].block);
        }
    }
}
