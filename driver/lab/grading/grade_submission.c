#include "lab/grading/grade_submission.h"

#include "lab/adapter/options.h"
#include "lab/grading/formulas.h"
#include "lab/grading/handout.h"
#include "lab/grading/small_traces.h"
#include "lab/grading/starter.h"
#include "lab/grading/tasks.h"
#include "measure/map_pass.h"
#include "support/interrupt.h"
#include "support/memory.h"
#include "support/parallel.h"
#include "support/retry.h"

#include <inttypes.h>
#include <stdlib.h>

/* A whole trial runs inside init, and a collector may scan the heap for each word. */
#define COLLECTOR_PATIENCE 8

struct examination {
    const struct assignment *assignment;
    const char *name;
    const struct sources *sources;
    struct grade *grade;
    struct build builds[PART_COUNT];
    struct allocator collectors[COLLECTOR_TRIALS]; /* copies of one build, each with its seed */
    struct settings collector_settings;
    struct pair *pairs; /* the graded traces come last */
    size_t pair_count;
    size_t extra_ends[2]; /* of the pairs for realloc, and of those for the collector */
    bool lacks_speed;     /* the deadline came before it was measured to the end */
};

static bool is_asked(const struct assignment *assignment, enum part part) {
    if (part == PART_MAIN) {
        return true;
    }
    return !assignment->is_driver &&
           (part == PART_REALLOC ? assignment->traces.realloc_extra.count > 0
                                 : assignment->course.has_collector);
}

static bool build_part(void *context, size_t index, struct error *error) {
    struct examination *const exam = context;
    const struct trace *const first = exam->assignment->traces.graded.traces;
    const char *const file = index == PART_MAIN
                                 ? assignment_file_for(exam->assignment, exam->sources, first)
                                 : part_file((enum part)index);
    return !is_asked(exam->assignment, (enum part)index) ||
           sources_text(exam->sources, file) == NULL ||
           build_submission(&exam->assignment->toolchain, exam->sources, file, exam->name,
                            &exam->builds[index], error);
}

/* Some students put the extra credit's realloc in mm.c itself. */
static const struct build *build_for(const struct examination *exam, enum part part) {
    const struct build *const main_build = &exam->builds[PART_MAIN];
    const bool takes_main =
        part == PART_REALLOC && main_build->succeeded && main_build->symbols.has_realloc;
    return takes_main && !exam->builds[part].succeeded ? main_build : &exam->builds[part];
}

static void skip_rows(const struct trace_set *set, const char *name, struct grade_part *part) {
    for (size_t t = 0; t < set->count; t++) {
        struct result *const row = results_add(&part->rows, name, set->traces[t].name);
        result_reject(row, STATUS_SKIPPED, UNKNOWN_COUNT, part->detail);
        row->weight = set->traces[t].weight;
    }
}

/* False if the part has nothing to run. */
static bool is_ready(struct examination *exam, enum part index) {
    struct grade_part *const part = &exam->grade->parts[index];
    const struct build *const build = build_for(exam, index);
    if (is_asked(exam->assignment, index) && build->problem != NULL) {
        grade_part_set(part, GRADE_BUILD_ERROR, text_copy(build->problem));
    } else if (is_asked(exam->assignment, index) && !build->succeeded) {
        grade_part_set(part, GRADE_MISSING, text_format("there is no %s", part_file(index)));
    }
    return is_asked(exam->assignment, index) && build->succeeded;
}

static void add_pair(struct examination *exam, struct pair pair) {
    exam->pairs = memory_extend(exam->pairs, exam->pair_count, sizeof *exam->pairs);
    exam->pairs[exam->pair_count++] = pair;
}

static void plan_traces(struct examination *exam, enum part index, const struct trace_set *set,
                        const struct settings *settings) {
    struct grade_part *const part = &exam->grade->parts[index];
    const bool runs = is_ready(exam, index);
    if (runs || index == PART_MAIN) {
        skip_rows(set, exam->name, part);
    }
    for (size_t t = 0; runs && t < set->count; t++) {
        add_pair(exam, (struct pair){.allocator = &build_for(exam, index)->allocator,
                                     .trace = &set->traces[t],
                                     .settings = settings,
                                     .row = &part->rows.rows[t]});
    }
}

static void plan_collector(struct examination *exam) {
    struct results *const rows = &exam->grade->parts[PART_COLLECTOR].rows;
    const uint32_t trials = is_ready(exam, PART_COLLECTOR) ? COLLECTOR_TRIALS : 0;
    for (uint32_t i = 0; i < trials; i++) {
        char *const name = text_format("collector test %" PRIu32, i + 1);
        results_add(rows, exam->name, name);
        free(name);
    }
    for (uint32_t i = 0; i < trials; i++) {
        exam->collectors[i] = exam->builds[PART_COLLECTOR].allocator;
        exam->collectors[i].options[ADAPTER_GC_SEED] = i + 1;
        add_pair(exam, (struct pair){.allocator = &exam->collectors[i],
                                     .trace = &exam->assignment->collector_trace,
                                     .settings = &exam->collector_settings,
                                     .row = &rows->rows[i],
                                     .runs_trial_in_init = true});
    }
}

/* The trace that follows a trial is nothing that a student has, so its lines would mislead. */
static void drop_lines(struct grade_part *part) {
    for (size_t i = 0; i < part->rows.count; i++) {
        part->rows.rows[i].line = UNKNOWN_COUNT;
        part->rows.rows[i].culprit_line = UNKNOWN_COUNT;
    }
    for (size_t i = 0; i < part->findings.count; i++) {
        for (size_t s = 0; s < part->findings.items[i].sighting_count; s++) {
            part->findings.items[i].sightings[s].line = UNKNOWN_COUNT;
        }
    }
}

/* The pairs of a part, one for each of its rows; none if it did not build. */
static struct pair *pairs_of(const struct examination *exam, enum part part, size_t *count) {
    const size_t *const ends = exam->extra_ends;
    const size_t start = part == PART_REALLOC ? 0 : ends[part == PART_MAIN];
    *count = (part == PART_MAIN ? exam->pair_count : ends[part == PART_COLLECTOR]) - start;
    return *count == 0 ? NULL : &exam->pairs[start];
}

static struct checked_file file_of(const struct examination *exam, enum part part) {
    struct checked_file file = {.assignment = exam->assignment,
                                .sources = exam->sources,
                                .build = build_for(exam, part),
                                .part = part};
    file.pairs = pairs_of(exam, part, &file.count);
    return file;
}

/* The row that the deadline cut short, or else the first that did not pass; NULL if all did. */
static const struct result *deciding_row(const struct results *rows) {
    const struct result *failure = NULL;
    for (size_t i = 0; i < rows->count; i++) {
        const struct result *const row = &rows->rows[i];
        if (row->fault == FAULT_DEADLINE) {
            return row;
        }
        failure = failure == NULL && row->status != STATUS_OK ? row : failure;
    }
    return failure;
}

static void conclude_part(struct grade_part *part, enum part index, bool lacks_speed) {
    if (part->status != GRADE_NOT_ASKED || part->rows.count == 0) {
        return;
    }
    const struct result *const row = deciding_row(&part->rows);
    if (row == NULL) {
        part->status = GRADE_OK;
        part->utilization = index == PART_COLLECTOR ? NAN : formula_utilization(&part->rows);
    } else {
        grade_part_set(part, row->fault == FAULT_DEADLINE ? GRADE_UNFINISHED : GRADE_FAILED,
                       grade_place(row->trace, row->line, row->detail));
    }
    if (lacks_speed && part->status != GRADE_UNFINISHED) {
        grade_part_set(
            part, GRADE_UNFINISHED,
            text_copy("the deadline for grading came before speed was measured to the end"));
    }
}

static bool has_too_many_globals(const struct examination *exam) {
    const struct build *const build = &exam->builds[PART_MAIN];
    return build->succeeded && build->symbols.global_bytes > exam->assignment->course.globals_limit;
}

/* As a failure it costs every trace, as a banned call would: the globals serve them all. */
static void apply_globals_limit(const struct examination *exam) {
    const struct course *const course = &exam->assignment->course;
    const struct symbols *const symbols = &exam->builds[PART_MAIN].symbols;
    if (!has_too_many_globals(exam)) {
        return;
    }
    char *const excess = text_format(
        "mm.c has %" PRIu64 " bytes of globals, over the limit of %" PRIu64 "; the largest is %s",
        symbols->global_bytes, course->globals_limit, symbols->largest_global);
    if (!course->globals_fail ||
        (course->has_handout_checks && !course->interface->handout->limits_globals)) {
        text_list_take(&exam->grade->warnings, excess);
        return;
    }
    struct grade_part *const part = &exam->grade->parts[PART_MAIN];
    for (size_t i = 0; i < part->rows.count; i++) {
        result_reject(&part->rows.rows[i], STATUS_SKIPPED, UNKNOWN_COUNT, excess);
    }
    exam->grade->ops_per_second = NAN;
    exam->grade->instructions_per_request = NAN;
    part->utilization = NAN;
    grade_part_set(part, GRADE_FAILED, excess);
}

static void apply_rules(const struct examination *exam) {
    const struct course *const course = &exam->assignment->course;
    const struct build *const build = &exam->builds[PART_MAIN];
    struct grade *const grade = exam->grade;
    struct grade_part *const part = &grade->parts[PART_MAIN];
    bool are_bans_unreached = part->status == GRADE_OK;
    for (size_t i = 0; i < part->findings.count; i++) {
        are_bans_unreached &= part->findings.items[i].fault.kind != FAULT_BROKE_LAB_RULE;
    }
    for (size_t i = 0; are_bans_unreached && i < build->banned_calls.count; i++) {
        text_list_add_format(&grade->warnings,
                             "mm.c refers to %s, which this course bans; no trace reached it",
                             build->banned_calls.items[i]);
    }
    if (!grade_is_final(grade)) {
        text_list_add(&grade->warnings,
                      "grading was cut short by its deadline, so the points are only those "
                      "earned by then; a slow allocator or a slow machine can cause this");
    }
    const struct interface *const guess = interface_guess(sources_text(exam->sources, MAIN_SOURCE));
    if (part->status == GRADE_BUILD_ERROR && guess != course->interface) {
        text_list_add_format(&grade->warnings, "this may be a file for another course, such as %s",
                             guess->course);
    }
    if (exam->assignment->toolchain.terms.is_emulated && part->status == GRADE_OK &&
        formula_speed(course, grade) < course->throughput.to) {
        text_list_add(&grade->warnings,
                      "the index may be too low, because throughput was measured under "
                      "emulation; grade this again where the kernel runs 32-bit programs");
    }
}

static bool has_timed_part(const struct examination *exam) {
    return exam->pair_count > exam->extra_ends[1] && exam->assignment->settings.is_timed;
}

/* What follows the checked passes of mm.c: the handout's replays, if they decide, and the speed. */
static bool measure_main(struct examination *exam, struct error *error) {
    const struct checked_file file = file_of(exam, PART_MAIN);
    const bool ok = exam->assignment->course.has_handout_checks
                        ? handout_regrade(&file, exam->grade, error)
                        : checked_file_measure_speed(&file, exam->grade, error);
    exam->lacks_speed = !ok && interrupt_is_by_deadline();
    return ok || exam->lacks_speed;
}

static bool regrade_realloc(const struct examination *exam, struct error *error) {
    const struct checked_file file = file_of(exam, PART_REALLOC);
    return !exam->assignment->course.has_handout_checks ||
           handout_regrade(&file, exam->grade, error) || interrupt_is_by_deadline();
}

static bool draw_map(const struct examination *exam, struct error *error) {
    const struct results *const rows = &exam->grade->parts[PART_MAIN].rows;
    const size_t worst = map_worst_row(rows->rows, rows->count);
    /* After a failure, the worst of the traces that are left would mislead. */
    return !has_timed_part(exam) || grade_traces_passed(exam->grade) < rows->count ||
           worst == SIZE_MAX || exam->assignment->is_driver ||
           map_pass(&exam->pairs[exam->extra_ends[1] + worst], &exam->grade->map, error);
}

static bool replay_all(struct examination *exam, struct error *error) {
    const struct assignment *const assignment = exam->assignment;
    plan_traces(exam, PART_REALLOC, &assignment->traces.realloc_extra, &assignment->settings);
    exam->extra_ends[0] = exam->pair_count;
    plan_collector(exam);
    exam->extra_ends[1] = exam->pair_count;
    plan_traces(exam, PART_MAIN, &assignment->traces.graded, &assignment->settings);
    const size_t *const ends = exam->extra_ends;
    struct tasks graded = {.jobs = assignment->settings.jobs};
    struct tasks extras = graded;
    tasks_add(&extras, exam->pairs, 0, ends[0]);
    tasks_add(&extras, exam->pairs, ends[0], ends[1]);
    for (size_t i = ends[1]; i < exam->pair_count; i++) {
        tasks_add(&graded, exam->pairs, i, i + 1);
    }
    /* What is worth the most comes first, in case the deadline comes. */
    const bool ok = tasks_take_turns(&extras, &graded, error) && tasks_finish(&graded, error) &&
                    measure_main(exam, error) && tasks_finish(&extras, error) &&
                    regrade_realloc(exam, error) &&
                    (draw_map(exam, error) || interrupt_is_by_deadline());
    tasks_free(&extras);
    tasks_free(&graded);
    return ok;
}

static bool is_starter(const struct examination *exam, enum part index) {
    const enum grade_status status = exam->grade->parts[index].status;
    const char *const source = sources_text(exam->sources, part_file(index));
    return index != PART_MAIN && (status == GRADE_FAILED || status == GRADE_BUILD_ERROR) &&
           build_for(exam, index) == &exam->builds[index] && source != NULL &&
           starter_is_idle(source, index == PART_REALLOC ? "mm_realloc" : "mm_garbage_collect");
}

/* The points are settled, and nothing here changes them. */
static void explain(const struct examination *exam, enum part index) {
    size_t count = 0;
    const struct pair *const pairs = pairs_of(exam, index, &count);
    exam->grade->parts[index].is_starter = is_starter(exam, index);
    /* A student who runs the driver on one short trace has no need of another. */
    const bool is_short =
        exam->assignment->is_driver && count == 1 && pairs->trace->count <= MOST_SMALL_REQUESTS;
    if (index != PART_COLLECTOR && !exam->grade->parts[index].is_starter && !is_short) {
        small_traces_find(exam->grade, index, pairs);
    }
}

/* Whether to tell the TA what the handout's checks would give, which takes more replays. */
static bool may_do_better_by_handout(const struct examination *exam) {
    const struct course *const course = &exam->assignment->course;
    const bool fails_on_globals_too = course->globals_fail && has_too_many_globals(exam) &&
                                      course->interface->handout->limits_globals;
    return !course->has_handout_checks && !fails_on_globals_too &&
           exam->grade->parts[PART_MAIN].status == GRADE_FAILED;
}

static bool try_to_grade(void *unbegun, bool is_last, struct error *error) {
    (void)is_last;
    struct examination exam = *(const struct examination *)unbegun;
    const struct assignment *const assignment = exam.assignment;
    struct grade *const grade = exam.grade;
    grade_start(grade);
    bool ok = parallel_for(PART_COUNT, assignment->settings.jobs > 1 ? PART_COUNT : 1, build_part,
                           &exam, error);
    if (ok && assignment->calls_checkheap) {
        build_enable_checkheap(&exam.builds[PART_MAIN]);
    }
    ok = ok && replay_all(&exam, error);
    if (ok) {
        for (enum part part = 0; part < PART_COUNT; part++) {
            const struct checked_file file = file_of(&exam, part);
            checked_file_gather_findings(&file, grade);
            handout_mark_findings(file.pairs, &grade->parts[part].findings);
        }
        drop_lines(&grade->parts[PART_COLLECTOR]);
        for (enum part part = 0; part < PART_COUNT; part++) {
            conclude_part(&grade->parts[part], part, part == PART_MAIN && exam.lacks_speed);
        }
        apply_globals_limit(&exam);
        apply_rules(&exam);
        formula_award_points(&assignment->course, grade);
        text_append(&grade->diagnostics, "%s", exam.builds[PART_MAIN].allocator.diagnostics);
        for (enum part part = 0; part < PART_COUNT; part++) {
            explain(&exam, part);
        }
    }
    if (ok && may_do_better_by_handout(&exam)) {
        const struct checked_file file = file_of(&exam, PART_MAIN);
        ok = handout_compare(&file, grade, error) || interrupt_is_by_deadline();
    }
    for (enum part part = 0; part < PART_COUNT; part++) {
        build_free(&exam.builds[part]);
    }
    free(exam.pairs);
    if (!ok) {
        grade_free(grade);
    }
    return ok;
}

static void leave_without_points(const struct assignment *assignment, const char *name,
                                 enum grade_status status, const char *cause, struct grade *grade) {
    grade_start(grade);
    grade_part_set(&grade->parts[PART_MAIN], status, text_printable(cause));
    skip_rows(&assignment->traces.graded, name, &grade->parts[PART_MAIN]);
}

/* Nothing that a submission does is an error, so an error here is the machine's or the course's. */
bool grade_submission(const struct assignment *assignment, const char *name,
                      const struct sources *sources, struct grade *grade, struct error *error) {
    const double outer_deadline = interrupt_set_deadline(assignment->deadline);
    struct examination exam = {.assignment = assignment,
                               .name = name,
                               .sources = sources,
                               .grade = grade,
                               .collector_settings = assignment->settings};
    exam.collector_settings.hang_seconds *= COLLECTOR_PATIENCE;
    const bool ok = retry(try_to_grade, &exam, error);
    interrupt_set_deadline(outer_deadline);
    if (ok) {
        return true;
    }
    leave_without_points(assignment, name, GRADE_UNGRADED, error->message, grade);
    return !error->is_lasting && interrupt_check(error);
}

void grade_absent(const struct assignment *assignment, const char *name, const char *problem,
                  struct grade *grade) {
    leave_without_points(assignment, name, GRADE_MISSING, problem, grade);
}
