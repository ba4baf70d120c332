#include "measure/gc/timing.h"

#include "collector.h"
#include "runner/loss.h"
#include "support/memory.h"

#define SEARCH_TOLERANCE 1.02

struct hearing {
    struct pauses pauses;
    double seconds; /* up to the end of the last pause */
    bool is_thrashing;
};

static bool hear(void *context, const struct event *event) {
    struct hearing *const hearing = context;
    struct pauses *const pauses = &hearing->pauses;
    hearing->is_thrashing |= event->kind == EVENT_THRASHING;
    if (event->kind == EVENT_PAUSE) {
        pauses->items = memory_extend(pauses->items, pauses->count, sizeof *pauses->items);
        pauses->items[pauses->count++] =
            (struct pause){1e-9 * (double)event->address, 1e-9 * (double)event->value, event->code};
        hearing->seconds += 1e-9 * (double)(event->address + event->value);
    }
    return true;
}

static void replay_once(void *context, struct worker *worker, struct fault *fault) {
    struct gc_timing *const timing = context;
    struct hearing hearing = {0};
    worker_order(worker, ORDER_TIME);
    const enum worker_outcome outcome =
        worker_await(worker, &(struct listener){hear, &hearing, NULL});
    const struct round round = worker->board->round;
    const enum fault_kind kind = hearing.is_thrashing      ? FAULT_THRASHING
                                 : round.init_failed != 0  ? FAULT_INIT_OUT_OF_MEMORY
                                 : round.null_returns != 0 ? FAULT_OUT_OF_MEMORY
                                                           : FAULT_NONE;
    *fault = outcome == WORKER_DONE ? fault_at(kind, STAGE_TIMING, NO_REQUEST)
                                    : loss_describe(worker, outcome, STAGE_TIMING, NO_REQUEST);
    if (fault->kind == FAULT_NONE && timing != NULL) {
        const double seconds = fmax(1e-9 * (double)round.nanoseconds, 1e-9);
        hearing.pauses.seconds_after = fmax(seconds - hearing.seconds, 1e-9);
        pauses_merge(&timing->pauses, &hearing.pauses);
        if (timing->sitting.figure == 0 || seconds < timing->sitting.figure) {
            timing->sitting.figure = seconds;
            timing->sitting.machine_speed = round_machine_speed(&round);
        }
        timing->sitting.cost_seconds += seconds;
        timing->moves = round.moves;
    }
    pauses_free(&hearing.pauses);
}

/* The first brings in the pages. */
static void replay_twice(void *timing, struct worker *worker, struct fault *fault) {
    replay_once(timing, worker, fault);
    if (fault->kind == FAULT_NONE) {
        replay_once(timing, worker, fault);
        fault->trigger = fault->kind != FAULT_NONE ? TRIGGER_LATER_INIT : TRIGGER_NONE;
    }
}

static bool take(struct subject *subject, struct sample_taken *sample, struct error *error) {
    struct gc_timing *const timing = subject->item;
    struct job job = trial_job(&timing->trial);
    job.wants_huge_pages = 0;
    job.graph.is_idle = timing->row == NULL;
    timing->sitting = (struct sample_taken){0};
    struct fault fault;
    const bool ok = trial_run(&timing->trial, &job, replay_twice, timing, &fault, error);
    subject->is_out = fault.kind != FAULT_NONE;
    if (ok && subject->is_out && timing->row != NULL) {
        trial_reject(&timing->trial, &fault, timing->row);
    }
    *sample = timing->sitting;
    return ok;
}

static bool conclude(struct subject *subject, struct error *error) {
    (void)error;
    struct gc_timing *const timing = subject->item;
    timing->least_seconds = numbers_least(&subject->figures);
    return true;
}

const struct way gc_way = {.activity = "timing",
                           .item_size = sizeof(struct gc_timing),
                           .is_pinned = true,
                           .take = take,
                           .conclude = conclude};

bool gc_try_heap(const struct trial *trial, struct fault *fault, struct error *error) {
    const struct job job = trial_job(trial);
    return trial_run(trial, &job, replay_once, NULL, fault, error);
}

bool gc_count_unforced(struct trial *trial, struct error *error) {
    struct trial ample = *trial;
    ample.heap_bytes = trial_ample_bytes(trial->graph);
    const struct job job = trial_job(&ample);
    struct gc_timing timing = {0};
    struct fault fault;
    const bool ok = trial_run(&ample, &job, replay_once, &timing, &fault, error);
    trial->unforced_collections = 0;
    for (size_t i = 0; i < timing.pauses.count; i++) {
        trial->unforced_collections += timing.pauses.items[i].achieved == HEAPMARK_PAUSE_FULL;
    }
    pauses_free(&timing.pauses);
    return ok;
}

bool gc_find_smallest_heap(struct trial *trial, uint64_t too_small, struct fault *fault,
                           struct error *error) {
    *fault = (struct fault){0};
    while ((double)trial->heap_bytes > SEARCH_TOLERANCE * (double)too_small &&
           trial->heap_bytes > too_small + 16) {
        struct trial smaller = *trial;
        const double middle = sqrt((double)(too_small + 8) * (double)trial->heap_bytes);
        smaller.heap_bytes = (uint64_t)middle / 8 * 8;
        if (!gc_try_heap(&smaller, fault, error)) {
            return false;
        }
        if (trial_lacked_room(fault)) {
            *fault = (struct fault){0};
            too_small = smaller.heap_bytes;
            continue;
        }
        *trial = smaller;
        if (fault->kind != FAULT_NONE) {
            break;
        }
    }
    return true;
}
