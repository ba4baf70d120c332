#include "results/compare.h"

#include "results/sheet.h"
#include "support/memory.h"

#include <stdlib.h>

/*
 * The share by which a figure based on resident memory may move and count as unchanged. A malloc
 * library's resident pages vary with timing and with addresses.
 */
#define RSS_NOISE 0.01

static bool has_byte_counts(const struct result *row) {
    return row->peak_payload_bytes != UNKNOWN_COUNT && row->peak_heap_bytes != UNKNOWN_COUNT &&
           row->peak_heap_bytes != 0;
}

static double exact_utilization(const struct result *row) {
    return (double)row->peak_payload_bytes / (double)row->peak_heap_bytes;
}

/* A spreadsheet may have rounded the utilization, but not the bytes that it comes from. */
static bool follows_from_bytes(const struct result *row) {
    return has_byte_counts(row) && fabs(row->utilization / exact_utilization(row) - 1) < 0.01;
}

static double utilization_change(const struct result *old, const struct result *new) {
    if (old->memory_basis != new->memory_basis) {
        return NAN;
    }
    if (follows_from_bytes(old) && follows_from_bytes(new)) {
        return exact_utilization(new) - exact_utilization(old);
    }
    const double written_precision = 1e-9;
    const double change = new->utilization - old->utilization;
    return fabs(change) < written_precision ? 0 : change;
}

/* A figure with no interval is taken as it is; fmin and fmax pass over a NAN. */
static bool are_apart(const struct result *old, const struct result *new, double noise) {
    const double higher_low = fmax(fmin(old->ops_per_second, old->ops_per_second_low),
                                   fmin(new->ops_per_second, new->ops_per_second_low));
    const double lower_high = fmin(fmax(old->ops_per_second, old->ops_per_second_high),
                                   fmax(new->ops_per_second, new->ops_per_second_high));
    return higher_low * (1 - noise) > lower_high;
}

static bool has_count(const struct result *row) {
    return row->instructions != UNKNOWN_COUNT && row->instructions != 0;
}

static void judge_speed(const struct tolerances *tolerances, struct change *change) {
    const struct result *const old = change->old;
    const struct result *const new = change->new;
    change->is_counted = has_count(old) && has_count(new);
    if (change->is_counted) {
        change->throughput = (double)old->instructions / (double)new->instructions - 1;
        change->throughput_changed = old->instructions != new->instructions;
    } else {
        change->throughput = new->ops_per_second / old->ops_per_second - 1;
        change->throughput_changed =
            !isnan(change->throughput) && are_apart(old, new, tolerances->noise);
    }
}

static void judge_change(const struct tolerances *tolerances, struct change *change) {
    const struct result *const old = change->old;
    const struct result *const new = change->new;
    change->status_changed = old->status != new->status;
    change->is_regression = old->status == STATUS_OK && status_is_failure(new->status);
    if (old->status != STATUS_OK || new->status != STATUS_OK) {
        return;
    }
    change->trace_differs =
        old->ops != new->ops || (has_byte_counts(old) && has_byte_counts(new) &&
                                 old->peak_payload_bytes != new->peak_payload_bytes);
    if (change->trace_differs) {
        return;
    }
    change->utilization = utilization_change(old, new);
    const double noise = old->memory_basis == BASIS_RSS ? RSS_NOISE * old->utilization : 0;
    change->utilization_changed = fabs(change->utilization) > noise;
    judge_speed(tolerances, change);
    change->is_regression =
        (change->utilization_changed && -change->utilization > tolerances->utilization) ||
        (change->throughput_changed && -change->throughput > tolerances->throughput);
}

static struct change *add_change(struct comparison *comparison, const struct result *old,
                                 const struct result *new) {
    struct change *const change = &comparison->changes[comparison->count++];
    *change = (struct change){.old = old, .new = new, .utilization = NAN, .throughput = NAN};
    return change;
}

void compare_results(const struct results *old, const struct results *new,
                     const struct tolerances *tolerances, struct comparison *comparison) {
    *comparison = (struct comparison){
        .changes = memory_new(old->count + new->count, sizeof *comparison->changes)};
    for (size_t i = 0; i < new->count; i++) {
        const struct result *const row = &new->rows[i];
        struct change *const change =
            add_change(comparison, results_find(old, row->allocator, row->trace), row);
        if (change->old != NULL) {
            judge_change(tolerances, change);
            comparison->common++;
            comparison->regressions += change->is_regression;
        }
    }
    for (size_t i = 0; i < old->count; i++) {
        if (results_find(new, old->rows[i].allocator, old->rows[i].trace) == NULL) {
            add_change(comparison, &old->rows[i], NULL);
        }
    }
}

static bool is_timed(const struct result *row) {
    return row != NULL && !isnan(row->ops_per_second);
}

static bool compares_speed_on(const struct comparison *comparison, const char *trace) {
    for (size_t i = 0; i < comparison->count; i++) {
        const struct change *const change = &comparison->changes[i];
        if (!isnan(change->throughput) && !change->is_counted &&
            text_equal(change->new->trace, trace)) {
            return true;
        }
    }
    return false;
}

/*
 * Allocators that are timed in turns on one core disturb each other's caches and branch prediction.
 * So an allocator's speed depends on which others were in the run.
 */
void compare_company(const struct comparison *comparison, struct text_list *warnings) {
    for (size_t i = 0; i < comparison->count; i++) {
        const struct change *const change = &comparison->changes[i];
        const bool is_old = is_timed(change->old);
        const struct result *const row = is_old ? change->old : change->new;
        if (is_old != is_timed(change->new) && compares_speed_on(comparison, row->trace)) {
            text_list_add_format(warnings,
                                 "the allocators differ: only the %s run timed %s on %s, which "
                                 "can change the others' throughput",
                                 is_old ? "old" : "new", row->allocator, row->trace);
            return;
        }
    }
}

static const char *fact_of(const struct sheet *facts, const char *key) {
    for (size_t r = 1; r < facts->count; r++) {
        if (text_equal(sheet_cell(facts, &facts->rows[r], "key"), key)) {
            return sheet_cell(facts, &facts->rows[r], "value");
        }
    }
    return "";
}

void compare_run_facts(const char *old_path, const char *new_path, struct text_list *warnings) {
    static const char *const keys[][2] = {{"cpu", "machines"},
                                          {"cores", "machines"},
                                          {"architecture", "machines"},
                                          {"kernel", "machines"},
                                          {"libc", "machines"},
                                          {"compiler", "builds"},
                                          {"flags", "builds"},
                                          {"touch", "settings"},
                                          {"cold", "settings"},
                                          {"memory", "settings"},
                                          {"heap_limit_bytes", "settings"}};
    struct sheet old = {0};
    struct sheet new = {0};
    struct error error;
    if (!sheet_read(old_path, "key", &old, &error) || !sheet_read(new_path, "key", &new, &error)) {
        text_list_add_format(warnings, "whether the machines differ is not known without %s",
                             old.count == 0 ? old_path : new_path);
    }
    for (size_t k = 0; new.count > 0 && k < COUNT_OF(keys); k++) {
        const char *const before = fact_of(&old, keys[k][0]);
        const char *const after = fact_of(&new, keys[k][0]);
        if (!text_equal(before, after)) {
            text_list_add_format(warnings, "the %s differ: %s was '%s' and is '%s'", keys[k][1],
                                 keys[k][0], before, after);
        }
    }
    sheet_free(&old);
    sheet_free(&new);
}
