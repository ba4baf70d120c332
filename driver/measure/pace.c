#include "measure/pace.h"

#include <string.h>

/* Checking this many bytes of payload takes about as long as checking a small request. */
#define BYTES_PER_WORK 256.0
#define MOST_CHECKED_BYTES (UINT64_C(64) << 20U)

/* Some fifty times what a sound design takes for a unit of work, with its checks. */
#define SLOW_SECONDS_PER_WORK 1e-6

/* In a run of every allocator, one slow design must not take the time of all the rest. */
#define LEAST_PATIENCE_SECONDS 10.0

#define TELLING_SECONDS 0.2

static double work_of(const struct trace *trace, uint32_t from, uint32_t to) {
    double bytes = 0;
    for (uint32_t i = from; i < to; i++) {
        const uint64_t asked = trace->requests[i].bytes;
        bytes += (double)(asked < MOST_CHECKED_BYTES ? asked : MOST_CHECKED_BYTES);
    }
    return (double)(to - from) + bytes / BYTES_PER_WORK;
}

/* How long the replay may be expected to take. The less the user asked for it, the shorter. */
static double patience_of(const struct pace *pace) {
    const struct pair *const pair = pace->pair;
    const double slow = SLOW_SECONDS_PER_WORK * pace->whole_work;
    if (pair->trace->is_optional) {
        return pair->allocator->is_optional ? slow : 4 * slow;
    }
    const bool is_hurried = pair->allocator->is_optional && pair->settings->is_timed;
    return fmin(DEFAULT_TIMEOUT_SECONDS,
                is_hurried ? fmax(slow, LEAST_PATIENCE_SECONDS) : INFINITY);
}

bool pace_look(struct pace *pace, uint32_t completed, double own_seconds) {
    const struct pair *const pair = pace->pair;
    /* Most replays are over by now. One that finishes no request is the hang limit's business. */
    if (own_seconds < 0.05 || completed <= pace->done_requests) {
        return true;
    }
    pace->whole_work =
        pace->whole_work > 0 ? pace->whole_work : work_of(pair->trace, 0, pair->trace->count);
    pace->done_work += work_of(pair->trace, pace->done_requests, completed);
    pace->done_requests = completed;
    const double share = pace->done_work / pace->whole_work;
    const double estimate = own_seconds / share;
    if (pair->on_pace != NULL && own_seconds - pace->last_told_seconds > TELLING_SECONDS) {
        pace->last_told_seconds = own_seconds;
        pair->on_pace(pair, share, estimate - own_seconds);
    }
    /* A replay may be slow only at its start, so an early estimate must be far over the limit. */
    const double patience = patience_of(pace);
    const bool is_hopeless = own_seconds > patience / 20 &&
                             estimate * own_seconds > patience * patience / 4 &&
                             estimate > patience;
    const bool is_nearly_done = share > 0.5 && estimate < DEFAULT_TIMEOUT_SECONDS;
    if (is_hopeless && !is_nearly_done && pair->settings->timeout_seconds <= 0 &&
        completed < pair->trace->count) {
        pace->estimate_seconds = estimate;
    }
    return pace->estimate_seconds == 0;
}

void pace_explain(const struct pace *pace, struct fault *fault) {
    const struct pair *const pair = pace->pair;
    if (pace->estimate_seconds > 0) {
        const bool is_excused = pair->allocator->is_built_in || pair->trace->is_optional;
        fault->kind = is_excused ? FAULT_SLOW_BY_DESIGN : FAULT_TOO_SLOW;
        fault->estimate_seconds = pace->estimate_seconds;
        fault->patience_seconds = patience_of(pace);
        if (is_excused) {
            memset(fault->frames, 0, sizeof fault->frames); /* there is no bug to point at */
        }
    }
}
