#include "measure/pace.h"

#include <string.h>

/* No design that a program could use comes near this many times glibc's time. */
#define MOST_TIMES_GLIBC 50

#define TELLING_SECONDS 0.2

/* However quick glibc is, heapmark waits this many seconds for what the user asked for. */
static double least_wait(const struct pair *pair) {
    /* In a run of every allocator, one slow design must not take the time of all the rest. */
    const bool is_hurried = pair->allocator->is_optional && pair->settings->is_timed;
    static const double seconds[2][2] = {{DEFAULT_TIMEOUT_SECONDS, 10}, {2, 0}};
    return seconds[pair->trace->is_optional][is_hurried];
}

/* A replay may be slow only at its start, so it must first use a tenth of what is allowed. */
static bool is_hopeless(double seconds, double share, double allowed_seconds) {
    return seconds > allowed_seconds / 10 && seconds / share > allowed_seconds;
}

static bool time_glibc(void *context, struct worker *worker, struct fault *fault,
                       struct error *error) {
    struct pair pair = *(const struct pair *)context;
    struct pacemaker *const pacemaker = pair.pacemaker;
    pair.pacemaker = NULL;
    struct verdict verdict;
    struct round round;
    const bool ok = pair_replay(&pair, worker, &verdict, NULL, error);
    *fault = verdict.fault;
    if (ok && verdict_is_ok(&verdict)) {
        pair.checked_seconds = verdict.own_seconds;
        pair.null_returns = verdict.null_returns;
        *fault = pair_time_round(&pair, worker, &round);
        pacemaker->checked_seconds = fault->kind == FAULT_NONE ? verdict.own_seconds : INFINITY;
        pacemaker->call_seconds = 1e-9 * (double)round.nanoseconds;
    }
    return ok;
}

/* If glibc cannot be run, nobody is given up early. */
static void run_pacemaker(const struct pair *slow) {
    static const struct settings plain = {0};
    struct allocator glibc;
    struct pair pair = {&glibc, slow->trace, &plain, .pacemaker = slow->pacemaker};
    struct error ignored;
    slow->pacemaker->checked_seconds = INFINITY;
    if (allocator_open("glibc", &plain, &glibc, &ignored)) {
        struct errand errand = pair_errand(&pair);
        errand.job.second_replay = SECOND_REPLAY_ALWAYS; /* so that it frees what the trace left */
        struct fault fault;
        errand_run(&errand, time_glibc, &pair, &fault, &ignored);
    }
    allocator_close(&glibc);
    slow->pacemaker->has_run = true;
}

static void weigh(struct pace *pace, double share, double own_seconds) {
    const struct pair *const pair = pace->pair;
    struct pacemaker *const glibc = pair->pacemaker;
    pthread_mutex_lock(&glibc->lock);
    if (!glibc->has_run) {
        run_pacemaker(pair);
    }
    pthread_mutex_unlock(&glibc->lock);
    /* heapmark's own work may come all at the start, so that of the whole replay is taken off. */
    const double call_seconds = own_seconds - glibc->checked_seconds;
    const double allowed = fmin(fmax(MOST_TIMES_GLIBC * glibc->call_seconds, least_wait(pair)),
                                DEFAULT_TIMEOUT_SECONDS - glibc->checked_seconds);
    pace->estimate_seconds = is_hopeless(call_seconds, share, allowed) ? call_seconds / share : 0;
}

bool pace_look(struct pace *pace, uint32_t completed, double own_seconds) {
    const struct pair *const pair = pace->pair;
    const bool has_moved = completed > pace->done_requests;
    pace->done_requests = completed;
    /* Most replays are over by now. One that finishes no request is the hang limit's business. */
    if (own_seconds < 0.05 || !has_moved || completed == pair->trace->count) {
        return true;
    }
    const double share = (double)completed / pair->trace->count;
    if (pair->on_pace != NULL && own_seconds - pace->last_told_seconds > TELLING_SECONDS) {
        pace->last_told_seconds = own_seconds;
        pair->on_pace(pair, share, own_seconds / share - own_seconds);
    }
    if (pair->pacemaker != NULL && pair->settings->timeout_seconds <= 0 &&
        is_hopeless(own_seconds, share, least_wait(pair))) {
        weigh(pace, share, own_seconds);
    }
    return pace->estimate_seconds == 0;
}

void pace_explain(const struct pace *pace, struct fault *fault) {
    const struct pair *const pair = pace->pair;
    if (pace->estimate_seconds > 0) {
        const bool is_excused = pair->allocator->is_built_in || pair->trace->is_optional;
        fault->kind = is_excused ? FAULT_SLOW_BY_DESIGN : FAULT_TOO_SLOW;
        fault->estimate_seconds = pace->estimate_seconds;
        fault->glibc_seconds = pair->pacemaker->call_seconds;
        if (is_excused) {
            memset(fault->frames, 0, sizeof fault->frames); /* there is no bug to point at */
        }
    }
}
