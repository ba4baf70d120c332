#include "results/compare.h"

#include "results/grid.h"
#include "results/sheet.h"
#include "support/memory.h"

#include <assert.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

static bool has_byte_counts(const struct result *row) {
    return row->peak_payload_bytes != UNKNOWN_COUNT && row->peak_heap_bytes != UNKNOWN_COUNT &&
           row->peak_heap_bytes != 0;
}

/* A spreadsheet may have rounded the utilization, but not the bytes that it comes from. */
static struct figure utilization_of(const struct result *row) {
    const double exact = (double)row->peak_payload_bytes / (double)row->peak_heap_bytes;
    const bool is_exact = has_byte_counts(row) && fabs(row->utilization / exact - 1) < 0.01;
    const double value = is_exact ? exact : row->utilization;
    const double rounding = is_exact ? 0 : 1e-9;
    const double rss_slack = row->memory_basis == BASIS_RSS ? 0.01 * value : 0;
    return (struct figure){value, value - rounding - rss_slack, value + rounding, 0};
}

/* A few sittings say little of another minute, so each one not sat adds a step of noise. */
static struct figure warm_speed_of(const struct result *row) {
    return (struct figure){row->ops_per_second, row->ops_per_second_low, row->ops_per_second_high,
                           1 + fmax(MAX_SITTINGS - (double)row->sittings, 0)};
}

/* All its rounds fall in one minute. On a short trace it is mostly the cost of exiting. */
static struct figure fresh_speed_of(const struct result *row) {
    return (struct figure){row->ops >= PROGRAM_SIZE_REQUESTS ? row->fresh_ops_per_second : NAN,
                           row->fresh_ops_per_second_low, row->fresh_ops_per_second_high,
                           row->fresh_rounds > 1 ? 4 : 5};
}

#define COUNT(field, word) .unit = (word), .count_offset = offsetof(struct result, field)

/* The kernel's count of resident pages lags by some dozens, and libraries purge by the clock. */
#define RESIDENT(field) COUNT(field, "bytes"), .slack = 512 * 1024, .noise_steps = 0.25

enum {
    UTILIZATION,
    THROUGHPUT,
    INSTRUCTIONS
};

const struct measure measures[] = {
    [UTILIZATION] = {"utilization", "utilization", utilization_of, .is_share = true},
    [THROUGHPUT] = {"ops_per_second", "throughput", warm_speed_of, .least_power = 0.75,
                    .most_power = 1.4, .trend_traces = 6, .trend_noise = 0.75},
    [INSTRUCTIONS] = {"instructions", "instructions", COUNT(instructions, "instructions")},
    {"fresh_ops_per_second", "fresh speed", fresh_speed_of, .least_power = 0.5, .most_power = 0.8,
     .trend_traces = 3, .trend_noise = 1.9},
    {"fresh_peak_rss_bytes", "fresh memory", RESIDENT(fresh_peak_rss_bytes)},
};
const size_t measure_count = COUNT_OF(measures);
static_assert(COUNT_OF(measures) <= MOST_MEASURES, "a change has a shift for each measure");

static struct figure figure_of(const struct measure *measure, const struct result *row) {
    if (measure->read != NULL) {
        return measure->read(row);
    }
    const uint64_t count = *(const uint64_t *)((const char *)row + measure->count_offset);
    const double value =
        count == UNKNOWN_COUNT || (count == 0 && measure->slack == 0) ? NAN : (double)count;
    return (struct figure){value, value, value + measure->slack, measure->noise_steps};
}

/* Of a ratio, the part that the machine's change cannot explain. `machine` may be NAN. */
static double beyond_machine(double ratio, double machine, const struct measure *measure) {
    const double one = ratio / pow(machine, measure->least_power);
    const double other = ratio / pow(machine, measure->most_power);
    return isnan(one) ? ratio : fmin(fmax(fmin(one, other), 1), fmax(one, other));
}

enum direction {
    STILL,
    WORSE,
    BETTER,
    DIRECTION_COUNT
};

static enum direction direction_of(double gain, double factor) {
    return gain < factor ? WORSE : gain * factor > 1 ? BETTER : STILL;
}

/* Judges the pair by itself. A figure with no range is taken as it is: fmin and fmax skip a NAN. */
static struct shift shift_of(const struct measure *measure, const struct change *change,
                             double noise) {
    const struct figure old = figure_of(measure, change->old);
    const struct figure new = figure_of(measure, change->new);
    const struct figure top = measure->read != NULL ? new : old;
    const struct figure bottom = measure->read != NULL ? old : new;
    const double machine = change->new->machine_speed / change->old->machine_speed;
    const double ratio = old.value == new.value ? 1 : top.value / bottom.value;
    const double gain = beyond_machine(ratio, machine, measure);
    const double nearest = gain < 1 ? fmax(top.value, top.high) / fmin(bottom.value, bottom.low)
                                    : fmin(top.value, top.low) / fmax(bottom.value, bottom.high);
    const double factor = pow(1 - noise, fmax(old.noise_steps, new.noise_steps));
    const enum direction gap = direction_of(beyond_machine(nearest, machine, measure), factor);
    const bool has_gap = gap != STILL && gap == direction_of(gain, 1);
    return (struct shift){old.value, new.value, gain, has_gap, false};
}

static const struct shift not_compared = {NAN, NAN, NAN, false, false};

static bool is_ok(const struct result *row) {
    return row != NULL && row->status == STATUS_OK;
}

static void add_change(struct comparison *comparison, const struct result *old,
                       const struct result *new, double noise) {
    struct change *const change = &comparison->changes[comparison->count++];
    const struct result *const row = new != NULL ? new : old;
    *change = (struct change){row->allocator, row->trace, .old = old, .new = new};
    const bool are_ok = is_ok(old) && is_ok(new);
    change->trace_differs =
        are_ok && (old->ops != new->ops || (has_byte_counts(old) && has_byte_counts(new) &&
                                            old->peak_payload_bytes != new->peak_payload_bytes));
    for (size_t m = 0; m < measure_count; m++) {
        change->shifts[m] =
            are_ok && !change->trace_differs ? shift_of(&measures[m], change, noise) : not_compared;
    }
    if (are_ok && old->memory_basis != new->memory_basis) {
        change->shifts[UTILIZATION] = not_compared;
    }
    if (!isnan(change->shifts[INSTRUCTIONS].gain)) { /* they say the same, without noise */
        change->shifts[THROUGHPUT] = not_compared;
    }
    comparison->only_in_old += new == NULL;
    comparison->only_in_new += old == NULL;
}

static int by_name(const void *name, const void *item) {
    return strcmp(name, *(char *const *)item);
}

/* Like text_list_find, for a sorted list. */
static size_t place_in(const struct text_list *names, const char *name) {
    char **const found =
        names->count == 0 ? NULL : bsearch(name, names->items, names->count, sizeof name, by_name);
    return found != NULL ? (size_t)(found - names->items) : names->count;
}

/* One pair is noisy, but an allocator whose pairs move together has changed. */
static void find_trends(struct change *changes, size_t count, size_t m, double noise,
                        const struct text_list *allocators) {
    const double factor = 1 - measures[m].trend_noise * noise;
    size_t(*const tallies)[DIRECTION_COUNT] = memory_new(allocators->count, sizeof *tallies);
    for (size_t i = 0; i < count; i++) {
        const double gain = changes[i].shifts[m].gain;
        tallies[place_in(allocators, changes[i].allocator)][direction_of(gain, factor)] +=
            isnan(gain) ? 0 : 1;
    }
    for (size_t i = 0; i < count; i++) {
        const size_t *const tally = tallies[place_in(allocators, changes[i].allocator)];
        const size_t traces = tally[STILL] + tally[WORSE] + tally[BETTER];
        const enum direction way = direction_of(changes[i].shifts[m].gain, factor);
        changes[i].shifts[m].has_changed |=
            way != STILL && traces >= measures[m].trend_traces && 3 * tally[way] >= 2 * traces;
    }
    free(tallies);
}

static void judge(struct change *change, const struct tolerances *tolerances) {
    change->has_changed = change->trace_differs || change->old->status != change->new->status;
    change->is_regression = is_ok(change->old) && status_is_failure(change->new->status);
    for (size_t m = 0; m < measure_count; m++) {
        struct shift *const shift = &change->shifts[m];
        shift->is_regression =
            shift->has_changed &&
            (measures[m].is_share ? shift->old - shift->new > tolerances->utilization
                                  : 1 - shift->gain > tolerances->loss);
        change->has_changed |= shift->has_changed;
        change->is_regression |= shift->is_regression;
    }
}

static bool is_timed(const struct result *row) {
    return row != NULL && !isnan(row->ops_per_second);
}

/*
 * Finds the machine's change, as a geometric mean. Warns if a trace had other allocators: those
 * that take turns on one core disturb each other's caches and branch prediction.
 */
static void compare_conditions(struct comparison *comparison) {
    struct text_list traces = {0};
    double log_sum = 0;
    double count = 0;
    for (size_t i = 0; i < comparison->count; i++) {
        const struct change *const change = &comparison->changes[i];
        if (!isnan(change->shifts[THROUGHPUT].gain)) {
            const double ratio = change->new->machine_speed / change->old->machine_speed;
            log_sum += isnan(ratio) ? 0 : log(ratio);
            count += !isnan(ratio);
            text_list_add(&traces, change->new->trace);
        }
    }
    comparison->machine_ratio = count > 0 ? exp(log_sum / count) : 1;
    text_list_sort(&traces);
    for (size_t i = 0; i < comparison->count && comparison->warnings.count == 0; i++) {
        const struct change *const change = &comparison->changes[i];
        const bool is_old = is_timed(change->old);
        const struct result *const row = is_old ? change->old : change->new;
        if (is_old != is_timed(change->new) && place_in(&traces, row->trace) < traces.count) {
            text_list_add_format(&comparison->warnings,
                                 "the allocators differ: only the %s run timed %s on %s, which "
                                 "can change the others' throughput",
                                 is_old ? "old" : "new", row->allocator, row->trace);
        }
    }
    text_list_free(&traces);
}

/* NULL unless `others` lacks just one of the names. */
static const char *only_stranger(const struct text_list *names, const struct text_list *others) {
    const char *stranger = NULL;
    size_t count = 0;
    for (size_t i = 0; i < names->count; i++) {
        if (place_in(others, names->items[i]) == others->count) {
            stranger = names->items[i];
            count++;
        }
    }
    return count == 1 ? stranger : NULL;
}

static const char *renamed(const char *name, const char *from, const char *to) {
    return from != NULL && text_equal(name, from) ? to : name;
}

struct comparison compare_results(const struct results *old, const struct results *new,
                                  const struct tolerances *tolerances) {
    struct comparison result = {.changes =
                                    memory_new(old->count + new->count, sizeof(struct change))};
    struct grid old_grid = GRID_OF(old);
    struct grid new_grid = GRID_OF(new);
    text_list_sort(&old_grid.allocators);
    text_list_sort(&new_grid.allocators);
    const char *const gone = only_stranger(&old_grid.allocators, &new_grid.allocators);
    const char *const come = only_stranger(&new_grid.allocators, &old_grid.allocators);
    if (gone != NULL && come != NULL) {
        result.old_name = text_copy(gone);
        result.new_name = text_copy(come);
    }
    for (size_t i = 0; i < new->count; i++) {
        const struct result *const row = &new->rows[i];
        const char *const name = renamed(row->allocator, result.new_name, result.old_name);
        add_change(&result, grid_find(&old_grid, name, row->trace), row, tolerances->noise);
    }
    for (size_t i = 0; i < old->count; i++) {
        const struct result *const row = &old->rows[i];
        const char *const name = renamed(row->allocator, result.old_name, result.new_name);
        if (grid_find(&new_grid, name, row->trace) == NULL) {
            add_change(&result, row, NULL, tolerances->noise);
        }
    }
    for (size_t m = 0; m < measure_count; m++) {
        if (measures[m].trend_traces > 0) {
            find_trends(result.changes, new->count, m, tolerances->noise, &new_grid.allocators);
        }
    }
    for (struct change *change = result.changes; change < result.changes + new->count; change++) {
        if (change->old != NULL) {
            judge(change, tolerances);
            result.common++;
            result.unchanged += !change->has_changed;
            result.regressions += change->is_regression;
        }
    }
    compare_conditions(&result);
    grid_free(&old_grid);
    grid_free(&new_grid);
    return result;
}

static const char *fact_of(const json_t *facts, const char *key) {
    const char *const value = json_string_value(json_object_get(facts, key));
    return value != NULL ? value : "";
}

static void compare_fact(const json_t *old, const json_t *new, const char *key, const char *subject,
                         struct text_list *warnings) {
    if (!text_equal(fact_of(old, key), fact_of(new, key))) {
        text_list_add_format(warnings, "the %s differ: %s was '%s' and is '%s'", subject, key,
                             fact_of(old, key), fact_of(new, key));
    }
}

void compare_run_facts(const char *old_path, const char *new_path, struct text_list *warnings) {
    static const char *const keys[][6] = {
        {"machines", "cpu", "cores", "architecture", "kernel", "libc"},
        {"builds", "compiler", "flags"},
        {"settings", "touch", "cold", "memory", "heap_limit_bytes"}};
    struct error ignored;
    json_t *const old = sheet_read_facts(old_path, &ignored);
    json_t *const new = old != NULL ? sheet_read_facts(new_path, &ignored) : NULL;
    if (new == NULL) {
        text_list_add_format(warnings, "whether the machines differ is not known without %s",
                             old == NULL ? old_path : new_path);
    }
    for (size_t s = 0; s < COUNT_OF(keys) && new != NULL; s++) {
        for (size_t k = 1; k < COUNT_OF(keys[s]) && keys[s][k] != NULL; k++) {
            compare_fact(old, new, keys[s][k], keys[s][0], warnings);
        }
    }
    const char *key = NULL;
    const json_t *value = NULL;
    json_object_foreach(new, key, value) {
        if (text_has_prefix(key, "allocator ") && json_object_get(old, key) != NULL) {
            char *const tuning = text_format("environment%s", strchr(key, ' '));
            compare_fact(old, new, tuning, "settings", warnings);
            free(tuning);
        }
    }
    json_decref(old);
    json_decref(new);
}

void comparison_free(struct comparison *comparison) {
    free(comparison->changes);
    free(comparison->old_name);
    free(comparison->new_name);
    text_list_free(&comparison->warnings);
}
