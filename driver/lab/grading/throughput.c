#include "lab/grading/throughput.h"

#include "lab/grading/formulas.h"
#include "measure/timed_pass.h"
#include "support/clock.h"
#include "support/memory.h"
#include "support/parallel.h"

#include <stdlib.h>

/* Gives the fewest rounds. Most submissions are so far past full marks that this settles it. */
#define QUICK_SECONDS 1e-4

/*
 * Whatever else runs on a machine, or on its host, can only slow a replay. So a grade goes by each
 * trace's fastest one, and the true figure is at most this much higher. A ratio can also be lower.
 */
#define MOST_GAIN 2.0
#define MOST_LOSS_OF_A_RATIO 1.3

/*
 * The figures below are multiples of the course's timing_seconds. A trace gets several sittings on
 * a calm core, as speed also varies with the process; one long sitting does as well.
 */
#define SITTING 0.5
#define CALM_TIME 1.49 /* three, however the sum is rounded */

/* Calm is only known once the machine has been watched for a while. A class can afford longer. */
#define WATCH_PER_SUBMISSION 25
#define LEAST_WATCH 50
#define MOST_WATCH 1000

/* Replays, a trace, while waiting for calm. It is less where less of the scale is in doubt. */
#define PATIENCE 150
#define DOUBT_FOR_ALL_PATIENCE 0.25

#define DOUBT_FOR_A_WARNING 0.1

struct sitting {
    double seconds;
    double machine_speed;
};

struct record {
    struct sitting *sittings;
    size_t count;
    bool is_due; /* for another */
};

struct race {
    const struct assignment *assignment;
    struct pair *pairs;
    const struct results *rows;
    struct results reference_rows;
    struct record *records; /* by trace */
};

static void note_sitting(const struct race *race, size_t index, double budget) {
    const struct result *const row = &race->rows->rows[index];
    struct record *const record = &race->records[index];
    const double replays_seconds = (double)(row->ops * row->rounds) / row->ops_per_second;
    record->sittings = memory_extend(record->sittings, record->count, sizeof *record->sittings);
    record->sittings[record->count++] = (struct sitting){
        .seconds = fmax(budget, replays_seconds),
        /* The two took turns, and both must have had the calm. */
        .machine_speed = fmin(row->machine_speed, race->reference_rows.rows[index].machine_speed)};
    calm_note(race->assignment->calm, row->machine_speed);
}

static bool time_trace(void *context, size_t index, struct error *error) {
    const struct race *const race = context;
    const struct assignment *const assignment = race->assignment;
    if (!race->records[index].is_due) {
        return true;
    }
    struct pair pairs[] = {race->pairs[index], race->pairs[index]};
    const double budget = race->records[index].count > 0
                              ? assignment->course.timing_seconds * SITTING
                              : QUICK_SECONDS;
    const bool has_reference = assignment->course.reference != NULL &&
                               formula_counts_throughput(race->rows, index) &&
                               pairs[0].row->status == STATUS_OK;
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
        return false;
    }
    note_sitting(race, index, budget);
    return true;
}

static bool time_those_due(struct race *race, struct grade *grade, struct error *error) {
    const struct course *const course = &race->assignment->course;
    const bool ok =
        parallel_for(race->rows->count, race->assignment->settings.jobs, time_trace, race, error);
    grade->ops_per_second = formula_throughput(course, race->rows);
    grade->reference_ops_per_second =
        course->reference_factor * formula_throughput(course, &race->reference_rows);
    return ok;
}

/* A sitting whose speed is unknown counts. */
static double seconds_at_speed(const struct record *record, double least_speed) {
    double seconds = 0;
    for (size_t i = 0; i < record->count; i++) {
        seconds +=
            record->sittings[i].machine_speed < least_speed ? 0 : record->sittings[i].seconds;
    }
    return seconds;
}

static bool is_still_watching(const struct assignment *assignment) {
    const double for_class = WATCH_PER_SUBMISSION * (double)assignment->class_size;
    return clock_seconds() - assignment->opened_at <
           assignment->course.timing_seconds * fmin(fmax(for_class, LEAST_WATCH), MOST_WATCH);
}

/* The share of the course's scale in which the true figure may lie. */
static double doubt_of(const struct course *course, const struct grade *grade) {
    const double figure = formula_speed(course, grade);
    const double least = figure / (course->reference != NULL ? MOST_LOSS_OF_A_RATIO : 1);
    return grade_traces_passed(grade) < grade->parts[PART_MAIN].rows.count
               ? 0
               : formula_place_on(course->throughput, figure * MOST_GAIN) -
                     formula_place_on(course->throughput, least);
}

/* Marks the traces that are due. True if they are worth another turn. */
static bool plan_turn(const struct race *race, struct grade *grade) {
    const struct course *const course = &race->assignment->course;
    const double least_speed = calm_least_speed(race->assignment->calm);
    const bool is_watching = is_still_watching(race->assignment);
    const double doubt = doubt_of(course, grade);
    double patience = 0;
    bool lacks_calm = false;
    for (size_t t = 0; t < race->rows->count; t++) {
        struct record *const record = &race->records[t];
        const bool counts = formula_counts_throughput(race->rows, t);
        const bool is_short =
            counts && seconds_at_speed(record, least_speed) < CALM_TIME * course->timing_seconds;
        record->is_due = is_short || (counts && is_watching);
        lacks_calm |= is_short;
        if (counts) {
            patience +=
                PATIENCE * course->timing_seconds * fmin(doubt / DOUBT_FOR_ALL_PATIENCE, 1) -
                seconds_at_speed(record, 0);
        }
    }
    if (patience <= 0 && lacks_calm && doubt > DOUBT_FOR_A_WARNING) {
        text_list_add(&grade->warnings, "the index may be off, because other work slowed the "
                                        "processor for as long as this file could be timed");
    }
    return patience > 0 && (lacks_calm || is_watching);
}

bool throughput_measure(const struct assignment *assignment, struct pair *pairs,
                        struct grade *grade, struct error *error) {
    struct race race = {
        .assignment = assignment, .pairs = pairs, .rows = &grade->parts[PART_MAIN].rows};
    race.records = memory_new(race.rows->count, sizeof *race.records);
    for (size_t t = 0; t < race.rows->count; t++) {
        struct result *const row = results_add(&race.reference_rows, "", "");
        row->status = STATUS_OK;
        row->ops = pairs[t].trace->count;
        row->weight = pairs[t].trace->weight;
        race.records[t].is_due = true;
    }
    bool ok = true;
    do {
        ok = time_those_due(&race, grade, error);
    } while (ok && plan_turn(&race, grade));
    for (size_t t = 0; t < race.rows->count; t++) {
        free(race.records[t].sittings);
    }
    free(race.records);
    results_free(&race.reference_rows);
    return ok;
}
