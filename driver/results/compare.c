#include "results/compare.h"

#include "results/grid.h"
#include "support/memory.h"

#include <assert.h>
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
    {"end_rss_bytes", "memory at end", RESIDENT(end_rss_bytes),
     .spread_offset = offsetof(struct result, end_rss_spread_bytes)},
};
const size_t measure_count = COUNT_OF(measures);
static_assert(COUNT_OF(measures) <= MOST_MEASURES, "a change has a shift for each measure");

static uint64_t count_at(const struct result *row, size_t offset) {
    return *(const uint64_t *)((const char *)row + offset);
}

static struct figure figure_of(const struct measure *measure, const struct result *row) {
    if (measure->read != NULL) {
        return measure->read(row);
    }
    const uint64_t count = count_at(row, measure->count_offset);
    const double value =
        count == UNKNOWN_COUNT || (count == 0 && measure->slack == 0) ? NAN : (double)count;
    const double spread =
        measure->spread_offset != 0 ? (double)count_at(row, measure->spread_offset) : 0;
    return (struct figure){value, fmax(value - spread, 0), value + spread + measure->slack,
                           measure->noise_steps};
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

/* A file without the columns is from a release that had no threads. */
static uint64_t known_or_one(uint64_t count) {
    return count != UNKNOWN_COUNT ? count : 1;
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
    if (measure->most_power > 0 && known_or_one(change->new->threads) > 1) {
        return (struct shift){old.value, new.value, ratio, .is_unjudged = !isnan(ratio)};
    }
    return (struct shift){old.value, new.value, gain, .has_changed = has_gap};
}

static const struct shift not_compared = {.old = NAN, .new = NAN, .gain = NAN};

static bool is_ok(const struct result *row) {
    return row != NULL && row->status == STATUS_OK;
}

static bool traces_differ(const struct result *old, const struct result *new) {
    return old->ops != new->ops || known_or_one(old->threads) != known_or_one(new->threads) ||
           known_or_one(old->threads_at_once) != known_or_one(new->threads_at_once) ||
           (has_byte_counts(old) && has_byte_counts(new) &&
            old->peak_payload_bytes != new->peak_payload_bytes);
}

static void add_change(struct comparison *comparison, const struct result *old,
                       const struct result *new, double noise) {
    struct change *const change = &comparison->changes[comparison->count++];
    const struct result *const row = new != NULL ? new : old;
    *change = (struct change){row->allocator, row->trace, .old = old, .new = new};
    const bool are_ok = is_ok(old) && is_ok(new);
    change->trace_differs = are_ok && traces_differ(old, new);
    change->cores_differ = are_ok && old->cores != new->cores &&
                           old->cores != UNKNOWN_COUNT &&new->cores != UNKNOWN_COUNT;
    for (size_t m = 0; m < measure_count; m++) {
        const bool are_alike =
            are_ok && !change->trace_differs && (!change->cores_differ || m == UTILIZATION);
        change->shifts[m] = are_alike ? shift_of(&measures[m], change, noise) : not_compared;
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

static double judged_gain(const struct shift *shift) {
    return shift->is_unjudged ? NAN : shift->gain;
}

/* One pair is noisy, but an allocator whose pairs move together has changed. */
static void find_trends(struct change *changes, size_t count, size_t m, double noise,
                        const struct text_list *allocators) {
    const double factor = 1 - measures[m].trend_noise * noise;
    size_t(*const tallies)[DIRECTION_COUNT] = memory_new(allocators->count, sizeof *tallies);
    for (size_t i = 0; i < count; i++) {
        const double gain = judged_gain(&changes[i].shifts[m]);
        tallies[place_in(allocators, changes[i].allocator)][direction_of(gain, factor)] +=
            isnan(gain) ? 0 : 1;
    }
    for (size_t i = 0; i < count; i++) {
        const size_t *const tally = tallies[place_in(allocators, changes[i].allocator)];
        const size_t traces = tally[STILL] + tally[WORSE] + tally[BETTER];
        const enum direction way = direction_of(judged_gain(&changes[i].shifts[m]), factor);
        changes[i].shifts[m].has_changed |=
            way != STILL && traces >= measures[m].trend_traces && 3 * tally[way] >= 2 * traces;
    }
    free(tallies);
}

static void judge(struct change *change, const struct tolerances *tolerances) {
    change->has_changed =
        change->trace_differs || change->cores_differ || change->old->status != change->new->status;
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
        if (!isnan(judged_gain(&change->shifts[THROUGHPUT]))) {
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

void compare_take_programs(const struct app_rows *rows, struct results *results) {
    for (size_t i = 0; i < rows->count; i++) {
        const struct app_row *const app = &rows->rows[i];
        struct result *const row = results_add(results, app->allocator, app->program);
        row->status = app->status;
        row->end_rss_bytes = app->end_rss_bytes;
        row->end_rss_spread_bytes =
            app->end_rss_spread_bytes != UNKNOWN_COUNT ? app->end_rss_spread_bytes : 0;
    }
}

/* They are paired by themselves, as apps may have run other allocators than bench. */
void compare_programs(const struct results *old, const struct results *new,
                      const struct tolerances *tolerances, struct comparison *comparison) {
    struct comparison own = compare_results(old, new, tolerances);
    comparison->changes = memory_checked(
        reallocarray(comparison->changes, comparison->count + own.count + 1, sizeof *own.changes));
    for (size_t i = 0; i < own.count; i++) {
        own.changes[i].is_program = true;
        comparison->changes[comparison->count++] = own.changes[i];
    }
    comparison->common += own.common;
    comparison->unchanged += own.unchanged;
    comparison->regressions += own.regressions;
    comparison->only_in_old += own.only_in_old;
    comparison->only_in_new += own.only_in_new;
    if (own.old_name != NULL && comparison->old_name == NULL) {
        comparison->old_name = text_copy(own.old_name);
        comparison->new_name = text_copy(own.new_name);
    } else if (own.old_name != NULL && !(text_equal(own.old_name, comparison->old_name) &&
                                         text_equal(own.new_name, comparison->new_name))) {
        text_list_add_format(&comparison->warnings,
                             "the allocators differ: in " APPS_FILE ", %s is compared with %s",
                             own.old_name, own.new_name);
    }
    comparison_free(&own);
}

void comparison_free(struct comparison *comparison) {
    free(comparison->changes);
    free(comparison->old_name);
    free(comparison->new_name);
    text_list_free(&comparison->warnings);
}
