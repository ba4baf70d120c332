#include "lab/grading/throughput.h"

#include "lab/grading/formulas.h"
#include "measure/timed_pass.h"
#include "support/parallel.h"

/* Gives the fewest rounds. Most submissions are so far past full marks that this settles it. */
#define QUICK_SECONDS 1e-4

/* A quick figure that is off the course's scale by this factor is off it for certain. */
#define CERTAIN_FACTOR 1.3

struct race {
    const struct assignment *assignment;
    struct pair *pairs;
    const struct results *rows;
    struct results reference_rows;
    bool is_refining;
};

static bool time_trace(void *context, size_t index, struct error *error) {
    const struct race *const race = context;
    const struct assignment *const assignment = race->assignment;
    const bool counts = formula_counts_throughput(race->rows, index);
    struct pair pairs[] = {race->pairs[index], race->pairs[index]};
    const struct result *const row = pairs[0].row;
    const double budget = race->is_refining ? assignment->course.timing_seconds : QUICK_SECONDS;
    /* A slow replay has had more than the budget already. */
    if (race->is_refining &&
        (!counts || (double)(row->ops * row->rounds) / row->ops_per_second > budget)) {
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
    bool ok = time_all(&race, grade, error);
    const struct course *const course = &assignment->course;
    const double figure = formula_speed(course, grade);
    race.is_refining = grade_traces_passed(grade) == race.rows->count &&
                       figure < course->throughput.to * CERTAIN_FACTOR &&
                       figure > course->throughput.from / CERTAIN_FACTOR;
    ok = ok && (!race.is_refining || time_all(&race, grade, error));
    results_free(&race.reference_rows);
    return ok;
}
