#include "measure/partial_pass.h"

#include "measure/fresh_pass.h"
#include "measure/resident_pass.h"
#include "support/memory.h"
#include "support/parallel.h"

#include <stdlib.h>

/* The part is as long as heapmark cared to wait, so the slow one has a single round. */
static const struct policy policy = {
    .budget_seconds = 0.02, .fewest_rounds = 1, .most_rounds = MOST_FRESH_ROUNDS, .sittings = 1};

enum {
    SLOW,
    BASELINE,
    SIDE_COUNT
};

struct part {
    const struct pair *wholes[SIDE_COUNT];
    struct trace trace;
    struct result rows[SIDE_COUNT];
    struct pair pairs[SIDE_COUNT];
};

/* glibc, or else the first that has fresh figures; NULL if none has. */
static const struct pair *choose_baseline(const struct group *group) {
    const struct pair *const pairs = group->items;
    const struct pair *chosen = NULL;
    for (const struct pair *pair = pairs; pair != pairs + group->count; pair++) {
        if (!isnan(pair->row->fresh_ops_per_second) &&
            (chosen == NULL || text_equal(pair->allocator->label, "glibc"))) {
            chosen = pair;
        }
    }
    return chosen;
}

static struct group prepare(struct part *part) {
    part->trace = *part->wholes[SLOW]->trace;
    part->trace.count = (uint32_t)part->wholes[SLOW]->row->ops;
    part->trace.peak_touched_bytes = 1; /* unknown, but a figure of 0 is none */
    for (size_t side = 0; side < SIDE_COUNT; side++) {
        part->rows[side] =
            (struct result){.status = STATUS_OK, .fresh_peak_rss_bytes = UNKNOWN_COUNT};
        part->pairs[side] = *part->wholes[side];
        part->pairs[side].trace = &part->trace;
        part->pairs[side].row = &part->rows[side];
        part->pairs[side].null_returns = UINT64_MAX;  /* the checked pass has judged this part */
        part->pairs[side].checked_seconds = INFINITY; /* and so it is known to end */
    }
    return (struct group){part->trace.name, part->pairs, SIDE_COUNT, .policy = policy,
                          .needs_all_cores = trace_is_threaded(&part->trace)};
}

static bool measure_memory(void *parts, size_t index, struct error *error) {
    struct part *const part = (struct part *)parts + index / SIDE_COUNT;
    return !resident_pass_suits(part->wholes[SLOW]) ||
           resident_pass(&part->pairs[index % SIDE_COUNT], error);
}

static double resident_bytes(const struct result *row) {
    return row->fresh_peak_rss_bytes == UNKNOWN_COUNT ? NAN : (double)row->fresh_peak_rss_bytes;
}

static void fill_in_estimates(const struct part *part) {
    const struct result *const rows = part->rows;
    const struct result *const whole = part->wholes[BASELINE]->row;
    struct result *const row = part->wholes[SLOW]->row;
    if (rows[SLOW].status == STATUS_OK && rows[BASELINE].status == STATUS_OK) {
        const double bytes =
            resident_bytes(whole) * resident_bytes(&rows[SLOW]) / resident_bytes(&rows[BASELINE]);
        row->estimated_from_ops = part->trace.count;
        row->estimated_fresh_ops_per_second = whole->fresh_ops_per_second *
                                              rows[SLOW].fresh_ops_per_second /
                                              rows[BASELINE].fresh_ops_per_second;
        /* No allocator can hold less than the payloads. */
        const double least = (double)part->wholes[SLOW]->trace->peak_touched_bytes;
        row->estimated_fresh_peak_rss_bytes =
            isnan(bytes) ? UNKNOWN_COUNT : (uint64_t)fmax(bytes, least);
    }
}

bool partial_pass(const struct sampler *fresh, struct error *error) {
    struct part *parts = NULL;
    size_t count = 0;
    for (size_t g = 0; g < fresh->group_count; g++) {
        const struct pair *const pairs = fresh->groups[g].items;
        const struct pair *const baseline = choose_baseline(&fresh->groups[g]);
        for (size_t i = 0; baseline != NULL && i < fresh->groups[g].count; i++) {
            if (pairs[i].row->fault == FAULT_SLOW_BY_DESIGN &&
                trace_stands_for_program(pairs[i].trace)) {
                parts = memory_extend(parts, count, sizeof *parts);
                parts[count++] = (struct part){.wholes = {&pairs[i], baseline}};
            }
        }
    }
    struct sampler sampler = *fresh;
    sampler.groups = memory_new(count, sizeof *sampler.groups);
    sampler.group_count = count;
    for (size_t i = 0; i < count; i++) {
        sampler.groups[i] = prepare(&parts[i]);
    }
    const bool ok = sampler_run(&sampler, error) &&
                    parallel_for(count * SIDE_COUNT, sampler.jobs, measure_memory, parts, error);
    for (size_t i = 0; i < count; i++) {
        if (ok) {
            fill_in_estimates(&parts[i]);
        }
        free(parts[i].rows[SLOW].detail);
        free(parts[i].rows[BASELINE].detail);
    }
    free(sampler.groups);
    free(parts);
    return ok;
}
