#include "measure/pace.h"

#include <string.h>

/* No design that a program could use comes near this many times glibc's time. */
#define MOST_TIMES_GLIBC 50

#define TELLING_SECONDS 0.2

/* However quick glibc is, heapmark waits this many seconds for what the user asked for. */
static double least_wait(const struct pair *pair) {
    /* In a run of every allocator, one slow design must not take the time of all the rest. */
    const bool is_hurried = pair->allocator->is_optional && pair->settings->is_timed;
    static const double seconds[2][2] = {{DEFAULT_TIMEOUT_SECONDS, 10}, {2, 0.2}};
    return seconds[pair->trace->is_optional][is_hurried];
}

/* A replay may be slow only at its start, so it must first use a tenth of what is allowed. */
static bool is_hopeless(double seconds, double share, double allowed_seconds) {
    return seconds > allowed_seconds / 10 && seconds / share > allowed_seconds;
}

struct timing {
    struct pair pair;
    double seconds;
};

static bool time_once(void *context, struct worker *worker, struct fault *fault,
                      struct error *error) {
    (void)error;
    struct timing *const timing = context;
    const double cpu_before = worker->watch.last_cpu_seconds;
    struct round round;
    *fault = pair_time_round(&timing->pair, worker, &round);
    /* Sleep counts as it does for the limits, since heapmark has to wait for that too. */
    const double asleep = worker->watch.own_seconds - (worker->watch.last_cpu_seconds - cpu_before);
    timing->seconds = 1e-9 * (double)round.nanoseconds + fmax(asleep, 0);
    return true;
}

double pace_time_calls(const struct pair *pair, bool is_on_glibc, uint32_t requests) {
    struct description description = {.alignment = 1, .calls = UINT32_MAX};
    const struct allocator glibc = {.label = pair->allocator->label, .description = &description};
    struct timing timing = {.pair = *pair};
    timing.pair.allocator = is_on_glibc ? &glibc : pair->allocator;
    timing.pair.null_returns = UINT64_MAX;
    timing.pair.checked_seconds = INFINITY;
    struct errand errand = pair_errand(&timing.pair);
    errand.job.request_count = requests;
    errand.job.writes_payloads = 0;
    errand.job.lane_count = 1; /* by the wall clock, a busy machine would decide */
    struct fault fault;
    struct error ignored; /* the checked replay goes on, and meets any lasting trouble itself */
    const bool ok = errand_run(&errand, time_once, &timing, &fault, &ignored);
    return ok && fault.kind == FAULT_NONE ? timing.seconds : 0;
}

static double allowed_seconds(const struct pace *pace) {
    return fmin(fmax(MOST_TIMES_GLIBC * pace->glibc_seconds, least_wait(pace->pair)),
                DEFAULT_TIMEOUT_SECONDS);
}

/* The checked replay waits meanwhile, so this is done only once its time has doubled. */
static void weigh(struct pace *pace, double share, double own_seconds) {
    const struct pair *const pair = pace->pair;
    if (pace->glibc_seconds == 0) {
        pace->glibc_seconds = pace->time_calls(pair, true, pair->trace->count);
    }
    if (pace->glibc_seconds == 0) {
        pace->last_weighed_seconds = INFINITY; /* without a yardstick, only the timeout holds */
    } else if (is_hopeless(own_seconds, share, allowed_seconds(pace))) {
        pace->last_weighed_seconds = own_seconds;
        const double seconds = pace->time_calls(pair, false, pace->done_requests);
        pace->estimate_seconds =
            is_hopeless(seconds, share, allowed_seconds(pace)) ? seconds / share : 0;
    }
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
    if (pair->settings->timeout_seconds <= 0 && own_seconds > 2 * pace->last_weighed_seconds &&
        is_hopeless(own_seconds, share, allowed_seconds(pace))) {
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
        fault->glibc_seconds = pace->glibc_seconds;
        if (is_excused) {
            memset(fault->frames, 0, sizeof fault->frames); /* there is no bug to point at */
        }
    }
}
