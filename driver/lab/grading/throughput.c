#include "lab/grading/throughput.h"

#include "lab/grading/formulas.h"
#include "measure/statistics.h"
#include "measure/timed_pass.h"
#include "support/memory.h"
#include "support/parallel.h"

#include <stdlib.h>

/* Gives the fewest rounds. Most submissions are so far past full marks that this settles it. */
#define QUICK_SECONDS 1e-4

/*
 * Whatever else runs on a machine, or on its host, can only slow a replay. So a grade goes by each
 * trace's fastest one, and a quick figure is certain sooner above the course's scale than below it.
 */
#define CERTAIN_FACTOR_ABOVE 1.3
#define CERTAIN_FACTOR_BELOW 2.0

/*
 * A disturbance can last for most of a second. Short sittings that go round the traces are far
 * likelier than one long sitting to catch each trace at a calm moment.
 */
#define SITTINGS 12

/*
 * A slow replay overruns its sitting. The slowest traces decide the figure, so they keep their
 * turns, and the sittings end once all have had this many times the course's timing_seconds.
 */
#define MOST_OVERRUN 6

struct race {
    const struct assignment *assignment;
    struct pair *pairs;
    const struct results *rows;
    struct results reference_rows;
    double (*ratios)[SITTINGS + 1]; /* by trace: of the file to the reference, one a sitting */
    uint32_t sitting;               /* 0 is the quick one */
};

/*
 * The two took turns, so a disturbance hit both alike, and the ratio of their medians is steadier
 * than that of two lucky replays. The reference gets the rate that keeps the sittings' median
 * ratio.
 */
static void rate_reference(const struct race *race, size_t index) {
    const struct result *const own = &race->rows->rows[index];
    struct result *const reference = &race->reference_rows.rows[index];
    race->ratios[index][race->sitting] = own->ops_per_second / reference->ops_per_second;
    const double ratio = estimate_median(race->ratios[index], race->sitting + 1).median;
    reference->ops_per_second = result_graded_rate(own) / ratio;
    reference->best_ops_per_second = NAN;
}

static bool time_trace(void *context, size_t index, struct error *error) {
    const struct race *const race = context;
    const struct assignment *const assignment = race->assignment;
    const bool counts = formula_counts_throughput(race->rows, index);
    struct pair pairs[] = {race->pairs[index], race->pairs[index]};
    const struct result *const row = pairs[0].row;
    const double budget =
        race->sitting > 0 ? assignment->course.timing_seconds / SITTINGS : QUICK_SECONDS;
    if (race->sitting > 0 && !counts) {
        return true;
    }
    const bool has_reference =
        assignment->course.reference != NULL && counts && row->status == STATUS_OK;
    pairs[1].allocator = &assignment->reference.allocator;
    pairs[1].row = &race->reference_rows.rows[index];
    pairs[1].is_reference = true;
    pairs[1].is_passed_by_handout = false;
    const bool ok = timed_pass(pairs, has_reference ? 2 : 1, budget, error);
    race->pairs[index] = pairs[0]; /* with any fault that the timing brought out */
    if (!ok) {
        return false;
    }
    if (pairs[1].row->status != STATUS_OK) {
        error_set(error, "%s: the reference %s fails on %s: %s", assignment->course.name,
                  assignment->course.reference, pairs[1].trace->name, pairs[1].row->detail);
        error->is_lasting = pairs[1].fault.refusal != REFUSAL_KERNEL;
    } else if (has_reference) {
        rate_reference(race, index);
    }
    return pairs[1].row->status == STATUS_OK;
}

static bool time_all(struct race *race, struct grade *grade, struct error *error) {
    const struct course *const course = &race->assignment->course;
    const bool ok =
        parallel_for(race->rows->count, race->assignment->settings.jobs, time_trace, race, error);
    grade->ops_per_second = formula_throughput(course, race->rows);
    grade->reference_ops_per_second =
        course->reference_factor * formula_throughput(course, &race->reference_rows);
    return ok;
}

/* Going by what the quick sitting took. */
static uint32_t affordable_sittings(const struct race *race) {
    double allowed = 0;
    double taken = 0;
    for (size_t t = 0; t < race->rows->count; t++) {
        const struct result *const row = &race->rows->rows[t];
        if (formula_counts_throughput(race->rows, t)) {
            allowed += MOST_OVERRUN * race->assignment->course.timing_seconds;
            taken += (double)(row->ops * row->rounds) / result_graded_rate(row);
        }
    }
    return (uint32_t)fmin(allowed / taken, SITTINGS);
}

static bool can_change_index(const struct course *course, const struct grade *grade) {
    /* More sittings can only raise a file's own figure, but a ratio can move either way. */
    const double top =
        course->throughput.to * (course->reference != NULL ? CERTAIN_FACTOR_ABOVE : 1);
    const double figure = formula_speed(course, grade);
    return grade_traces_passed(grade) == grade->parts[PART_MAIN].rows.count && figure < top &&
           figure > course->throughput.from / CERTAIN_FACTOR_BELOW;
}

bool throughput_measure(const struct assignment *assignment, struct pair *pairs,
                        struct grade *grade, struct error *error) {
    struct race race = {
        .assignment = assignment, .pairs = pairs, .rows = &grade->parts[PART_MAIN].rows};
    for (size_t t = 0; t < race.rows->count; t++) {
        struct result *const row = results_add(&race.reference_rows, "", "");
        row->status = STATUS_OK;
        row->ops = pairs[t].trace->count;
        row->weight = pairs[t].trace->weight;
    }
    race.ratios = memory_new(race.rows->count, sizeof *race.ratios);
    bool ok = time_all(&race, grade, error);
    const uint32_t sittings = affordable_sittings(&race);
    while (ok && can_change_index(&assignment->course, grade) && race.sitting++ < sittings) {
        ok = time_all(&race, grade, error);
    }
    results_free(&race.reference_rows);
    free(race.ratios);
    return ok;
}
