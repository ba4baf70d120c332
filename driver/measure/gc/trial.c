#include "measure/gc/trial.h"

#include "results/object_sentence.h"
#include "runner/loss.h"
#include "support/interrupt.h"
#include "support/retry.h"

#include <stdlib.h>
#include <string.h>

/*
 * In a heap that is barely large enough, a collector runs at almost every allocation. It is taken
 * to have no room if, on average, it collects for each fiftieth of the live data that is allocated.
 */
#define COLLECTIONS_PER_LIVE_DATA 50
#define SPARE_COLLECTIONS 100

uint64_t trial_ample_bytes(const struct graph *graph) {
    const uint64_t bytes = graph->allocated_bytes + (uint64_t)GRAPH_WORD_BYTES * graph->slot_count +
                           UINT64_C(32) * graph->object_count;
    return (3 * bytes + (UINT64_C(1) << 20U)) / 8 * 8;
}

static uint32_t most_collections(const struct trial *trial) {
    const double turnover =
        (double)trial->graph->allocated_bytes / fmax((double)trial->graph->peak_live_bytes, 1);
    const double most = SPARE_COLLECTIONS + COLLECTIONS_PER_LIVE_DATA * turnover +
                        2 * (double)trial->unforced_collections;
    return trial->is_known_to_fit || trial->heap_bytes >= trial_ample_bytes(trial->graph)
               ? UINT32_MAX
               : (uint32_t)fmin(most, UINT32_MAX);
}

struct job trial_job(const struct trial *trial) {
    const struct graph *const graph = trial->graph;
    struct job job = {.heap_base = HEAP_BASE,
                      .heap_limit = trial->heap_bytes,
                      .request_count = graph->count,
                      .slot_count = graph->handle_count,
                      .sample_above_bytes = UINT64_C(64) << 20U,
                      .graph = {.root_count = graph->root_count,
                                .pointer_count = graph->slot_count,
                                .most_collections = most_collections(trial),
                                .is_wanted = 1,
                                .stresses = trial->stresses,
                                .wants_huge_pages = 1}};
    memcpy(job.options, trial->allocator->options, sizeof job.options);
    return job;
}

static bool run_once(const struct trial *trial, const struct job *job, trial_replay_fn *replay,
                     void *context, struct fault *fault, struct error *error) {
    const struct worker_setup setup = {.plugin_path = trial->allocator->plugin_path,
                                       .preload_path = trial->allocator->preload_path,
                                       .variables = trial->allocator->variables,
                                       .trace_file = &trial->graph->shared_file,
                                       .terms = trial->allocator->terms,
                                       .job = *job};
    struct worker worker;
    if (!worker_start(&worker, &setup, trial->settings, error)) {
        return false;
    }
    const enum worker_outcome outcome = worker_await(&worker, NULL);
    if (outcome == WORKER_DONE) {
        replay(context, &worker, fault);
    } else {
        *fault = loss_describe(&worker, outcome, STAGE_LOADING, NO_REQUEST);
    }
    worker_stop(&worker);
    if (fault->kind == FAULT_THRASHING) {
        fault->amount = job->graph.most_collections;
    }
    /* The worker gives up only when the machine refuses it memory. */
    const bool is_spoiled = fault->owner == OWNER_MACHINE || fault->kind == FAULT_WORKER_GAVE_UP;
    if (is_spoiled) {
        char *const sentence = object_sentence(fault, trial->graph);
        error_set(error, "the machine spoiled each attempt to replay %s on %s: %s",
                  trial->graph->name, trial->allocator->label, sentence);
        free(sentence);
    }
    return interrupt_check(error) && !is_spoiled;
}

bool trial_run(const struct trial *trial, const struct job *job, trial_replay_fn *replay,
               void *context, struct fault *fault, struct error *error) {
    bool ok = run_once(trial, job, replay, context, fault, error);
    for (uint32_t failures = 0; !ok && retry_after(error, &failures);) {
        ok = run_once(trial, job, replay, context, fault, error);
    }
    return ok;
}

bool trial_lacked_room(const struct fault *fault) {
    return fault_status(fault->kind) == STATUS_OUT_OF_MEMORY;
}

void trial_reject(const struct trial *trial, const struct fault *fault, struct gc_row *row) {
    gc_row_reject(row, fault_status(fault->kind), fault->kind,
                  object_sentence(fault, trial->graph));
    row->line = fault->request != NO_REQUEST ? (double)trial->graph->lines[fault->request] : NAN;
}
