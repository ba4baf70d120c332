#include "results/compare.h"

#include "results/sheet.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

/* The share by which a figure on the rss basis may move: resident pages vary with addresses. */
#define RSS_NOISE 0.01

/* An allocator's speed goes with a power of the machine's, which lies between these. */
#define LEAST_SENSITIVITY 0.75
#define MOST_SENSITIVITY 1.4

#define FEWEST_PAIRS_FOR_A_TREND 6
#define SHARE_OF_NOISE_FOR_A_TREND 0.75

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

/* NAN if either run lacks the figure. */
static double machine_ratio_of(const struct change *change) {
    return change->new->machine_speed / change->old->machine_speed;
}

/* Of a ratio of the pair's speeds, the part that the machine's change cannot explain. */
static double beyond_machine(double ratio, const struct change *change) {
    const double machine = machine_ratio_of(change);
    if (isnan(machine)) {
        return ratio;
    }
    const double one = ratio / pow(machine, LEAST_SENSITIVITY);
    const double other = ratio / pow(machine, MOST_SENSITIVITY);
    return fmin(fmax(fmin(one, other), 1), fmax(one, other));
}

static bool has_count(const struct result *row) {
    return row->instructions != UNKNOWN_COUNT && row->instructions != 0;
}

static bool compares_time(const struct change *change) {
    return !isnan(change->throughput) && !change->is_counted;
}

static void note_speed(struct change *change) {
    const struct result *const old = change->old;
    const struct result *const new = change->new;
    change->is_counted = has_count(old) && has_count(new);
    change->throughput = change->is_counted
                             ? (double)old->instructions / (double)new->instructions - 1
                             : new->ops_per_second / old->ops_per_second - 1;
    change->own_throughput = compares_time(change)
                                 ? beyond_machine(1 + change->throughput, change) - 1
                                 : change->throughput;
}

/* The geometric mean over the pairs; 1 if either run lacks the figure. */
static double find_machine_ratio(const struct comparison *comparison) {
    double log_sum = 0;
    double count = 0;
    for (size_t i = 0; i < comparison->count; i++) {
        const struct change *const change = &comparison->changes[i];
        const double ratio = compares_time(change) ? machine_ratio_of(change) : NAN;
        log_sum += isnan(ratio) ? 0 : log(ratio);
        count += !isnan(ratio);
    }
    return count > 0 ? exp(log_sum / count) : 1;
}

static bool has_moved(double ratio, bool is_loss, double share) {
    return (is_loss ? ratio : 1 / ratio) < 1 - share;
}

/*
 * The interval of a few sittings says little of another minute, in which a replay may take twice as
 * long. So the noise is allowed once more for each sitting that a pair lacks.
 */
static double noise_of(const struct change *change, double noise) {
    const double sittings = fmin((double)change->old->sittings, (double)change->new->sittings);
    return 1 - pow(1 - noise, 1 + fmax(MAX_SITTINGS - sittings, 0));
}

/* A figure with no interval is taken as it is; fmin and fmax pass over a NAN. */
static bool moves_alone(const struct change *change, double noise) {
    const struct result *const old = change->old;
    const struct result *const new = change->new;
    const bool is_loss = change->own_throughput < 0;
    const double nearest = is_loss ? fmax(new->ops_per_second, new->ops_per_second_high) /
                                         fmin(old->ops_per_second, old->ops_per_second_low)
                                   : fmin(new->ops_per_second, new->ops_per_second_low) /
                                         fmax(old->ops_per_second, old->ops_per_second_high);
    return has_moved(beyond_machine(nearest, change), is_loss, noise_of(change, noise));
}

/*
 * One pair is noisy, but an allocator whose pairs move together has changed. True if `change` and
 * at least two thirds of its allocator's pairs have moved the same way, by that share.
 */
static bool moves_with_its_others(const struct comparison *comparison, const struct change *change,
                                  double share) {
    const bool is_loss = change->own_throughput < 0;
    size_t pairs = 0;
    size_t moved = 0;
    for (size_t i = 0; i < comparison->count; i++) {
        const struct change *const other = &comparison->changes[i];
        if (compares_time(other) && text_equal(other->new->allocator, change->new->allocator)) {
            pairs++;
            moved += has_moved(1 + other->own_throughput, is_loss, share);
        }
    }
    return has_moved(1 + change->own_throughput, is_loss, share) &&
           pairs >= FEWEST_PAIRS_FOR_A_TREND && 3 * moved >= 2 * pairs;
}

static void judge_speed(const struct comparison *comparison, const struct tolerances *tolerances,
                        struct change *change) {
    if (change->is_counted) {
        change->throughput_changed = change->old->instructions != change->new->instructions;
    } else if (compares_time(change)) {
        change->throughput_changed =
            moves_alone(change, tolerances->noise) ||
            moves_with_its_others(comparison, change,
                                  SHARE_OF_NOISE_FOR_A_TREND * tolerances->noise);
    }
    change->is_regression |=
        change->throughput_changed && -change->own_throughput > tolerances->throughput;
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
    note_speed(change);
    change->is_regression =
        change->utilization_changed && -change->utilization > tolerances->utilization;
}

static struct change *add_change(struct comparison *comparison, const struct result *old,
                                 const struct result *new) {
    struct change *const change = &comparison->changes[comparison->count++];
    *change = (struct change){
        .old = old, .new = new, .utilization = NAN, .throughput = NAN, .own_throughput = NAN};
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
        }
    }
    comparison->machine_ratio = find_machine_ratio(comparison);
    for (size_t i = 0; i < comparison->count; i++) {
        judge_speed(comparison, tolerances, &comparison->changes[i]);
        comparison->regressions += comparison->changes[i].is_regression;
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
        if (compares_time(change) && text_equal(change->new->trace, trace)) {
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

static void compare_fact(const struct sheet *old, const struct sheet *new, const char *key,
                         const char *subject, struct text_list *warnings) {
    const char *const before = fact_of(old, key);
    const char *const after = fact_of(new, key);
    if (!text_equal(before, after)) {
        text_list_add_format(warnings, "the %s differ: %s was '%s' and is '%s'", subject, key,
                             before, after);
    }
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
        compare_fact(&old, &new, keys[k][0], keys[k][1], warnings);
    }
    for (size_t r = 1; r < new.count; r++) {
        const char *const key = sheet_cell(&new, &new.rows[r], "key");
        if (text_has_prefix(key, "allocator ") && *fact_of(&old, key) != '\0') {
            char *const tuning = text_format("environment%s", strchr(key, ' '));
            compare_fact(&old, &new, tuning, "settings", warnings);
            free(tuning);
        }
    }
    sheet_free(&old);
    sheet_free(&new);
}
