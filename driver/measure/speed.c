#include "measure/speed.h"

#include "measure/fresh_pass.h"
#include "measure/machine.h"
#include "measure/partial_pass.h"
#include "measure/resident_pass.h"
#include "measure/timed_pass.h"
#include "runner/cores.h"
#include "support/memory.h"
#include "support/parallel.h"

#include <stdlib.h>

/* A pass's time is shared among its pairs, so that adding some does not lengthen a small run. */
struct allowance {
    double seconds;
    double least_each;
    double most_each;
    double
        least_limit; /* up to which a slow pair overruns its budget, to reach the fewest rounds */
};

static const struct allowance warm_allowance = {7, 0.0125, 0.25, 0.1};
static const struct allowance fresh_allowance = {12, 0.08, 1, 0.25};

#define FEWEST_ROUNDS 3

/* Long enough for the clock, and short enough that most rounds are never preempted. */
#define ROUND_SECONDS 0.001

/* About what a sitting takes to start a worker and bring in its pages. */
#define START_SECONDS_PER_REQUEST 1e-7

/* More would compete for the shared cache, and each has a worker for every allocator. */
#define TRACES_AT_ONCE 2

static double budget_of(const struct run *run, struct allowance allowance, size_t traces) {
    const double share = allowance.seconds / (double)(run->allocator_count * traces);
    return run->settings.budget_seconds > 0
               ? run->settings.budget_seconds
               : fmin(fmax(share, allowance.least_each), allowance.most_each);
}

double speed_budget_seconds(const struct run *run) {
    return budget_of(run, warm_allowance, run->traces->count);
}

/* A threaded trace takes the place of all that could be timed at once, and pays for each. */
static double places_of(const struct trace *trace) {
    return trace_is_threaded(trace) ? TRACES_AT_ONCE : 1;
}

static struct policy policy_for(const struct run *run, const struct trace *trace,
                                struct allowance allowance, size_t traces) {
    allowance.seconds /= places_of(trace);
    allowance.least_each /= places_of(trace);
    allowance.least_limit /= places_of(trace);
    const double budget_seconds = budget_of(run, allowance, traces);
    return (struct policy){.budget_seconds = budget_seconds,
                           .fewest_rounds = FEWEST_ROUNDS,
                           .most_seconds = fmax(4 * budget_seconds, allowance.least_limit),
                           .sittings = 1,
                           .round_seconds = ROUND_SECONDS};
}

static struct policy warm_policy(const struct run *run, const struct trace *trace) {
    struct policy policy = policy_for(run, trace, warm_allowance, run->traces->count);
    const double starts =
        policy.budget_seconds / (START_SECONDS_PER_REQUEST * trace->count * places_of(trace));
    policy.sittings = (uint32_t)fmin(fmax(starts, 1), MAX_SITTINGS);
    return policy;
}

/* A trace gets only the fewest rounds if no ranking rests on its fresh figure. */
static struct policy fresh_policy(const struct run *run, const struct trace *trace) {
    size_t programs = 0;
    for (size_t t = 0; t < run->traces->count; t++) {
        programs += trace_stands_for_program(&run->traces->traces[t]);
    }
    struct policy policy = policy_for(run, trace, fresh_allowance, programs);
    policy.most_rounds = trace_stands_for_program(trace) ? MOST_FRESH_ROUNDS : FEWEST_ROUNDS;
    return policy;
}

static const struct trace *trace_of(const struct group *group) {
    return ((const struct pair *)group->items)->trace;
}

/* The short ones then fill the gaps, and both cores end together. */
static int longest_first(const void *left, const void *right) {
    const uint32_t a = trace_of(left)->count;
    const uint32_t b = trace_of(right)->count;
    return (a < b) - (a > b);
}

static bool sample(const struct run *run, struct sampler *sampler, const struct way *way,
                   struct policy (*policy_of)(const struct run *run, const struct trace *trace),
                   struct error *error) {
    sampler->way = way;
    for (size_t g = 0; g < sampler->group_count; g++) {
        sampler->groups[g].policy = policy_of(run, trace_of(&sampler->groups[g]));
    }
    return sampler_run(sampler, error);
}

struct watching {
    const struct run *run;
    struct pair *pairs;
};

static bool measure_memory(void *context, size_t index, struct error *error) {
    const struct watching *const watching = context;
    const struct run *const run = watching->run;
    struct pair *const pair = &watching->pairs[index];
    const struct run_step step = {"memory", .done = index,
                                  .total = run->traces->count * run->allocator_count};
    if (!resident_pass_suits(pair)) {
        return true;
    }
    step_announce(run->on_step, step, "%s on %s", pair->allocator->label, pair->trace->name);
    return resident_pass(pair, error);
}

static void estimate_page_fault_share(struct result *row, double fault_seconds) {
    const double share =
        (double)row->page_faults * fault_seconds * row->ops_per_second / (double)row->ops;
    row->page_fault_share = share > 1 ? 1 : share; /* unknown stays unknown */
}

bool speed_measure(const struct run *run, struct pair *pairs, uint32_t jobs, struct error *error) {
    const size_t traces = run->traces->count;
    const size_t allocators = run->allocator_count;
    const bool looks_closely = run->settings.looks_closely;
    for (struct pair *pair = pairs; pair != pairs + traces * allocators; pair++) {
        const bool is_threaded = trace_is_threaded(pair->trace);
        pair->measures_latency = looks_closely && !pair->trace->is_optional && !is_threaded;
        pair->row->cores = is_threaded ? cores_count() : UNKNOWN_COUNT;
    }
    struct sampler sampler = {.groups = memory_new(traces, sizeof *sampler.groups),
                              .group_count = traces,
                              .jobs = jobs < TRACES_AT_ONCE ? jobs : TRACES_AT_ONCE,
                              .on_step = run->on_step};
    for (size_t t = 0; t < traces; t++) {
        sampler.groups[t] =
            (struct group){.name = run->traces->traces[t].name,
                           .items = &pairs[t * allocators],
                           .count = allocators,
                           .needs_all_cores = trace_is_threaded(&run->traces->traces[t])};
    }
    qsort(sampler.groups, traces, sizeof *sampler.groups, longest_first);
    const bool ok =
        sample(run, &sampler, &timed_way, warm_policy, error) &&
        (!looks_closely || (sample(run, &sampler, &fresh_way, fresh_policy, error) &&
                            parallel_for(traces * allocators, sampler.jobs, measure_memory,
                                         &(struct watching){run, pairs}, error) &&
                            partial_pass(&sampler, error)));
    const double fault_seconds = machine_page_fault_seconds();
    for (size_t i = 0; i < traces * allocators; i++) {
        estimate_page_fault_share(pairs[i].row, fault_seconds);
    }
    free(sampler.groups);
    return ok;
}
