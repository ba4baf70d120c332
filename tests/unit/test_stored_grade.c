/* A stored grade comes back whole, and only while all that it depends on is unchanged. */
#include "unit.h"

#include "lab/grading/assignment.h"
#include "lab/grading/stored_grade.h"
#include "results/results_csv.h"
#include "support/files.h"
#include "support/memory.h"
#include "trace/read.h"

#include <stdlib.h>
#include <string.h>

static const struct digest key = {{1, 2}};

static void note_findings(struct findings *findings) {
    struct trace trace;
    struct error error;
    assert_true(trace_read(scratch_text("a 0 8\nf 0\n"), &trace, &error));
    struct fault crash = fault_at(FAULT_SIGNAL, STAGE_REQUEST, 1);
    crash.amount = 11;
    crash.address = UINT64_MAX - 7;
    crash.seconds = 0.3;
    crash.trigger = TRIGGER_SECOND_INIT;
    crash.frames[1] = (struct frame){"mm_free", "mm.c:12"};
    findings_note(findings, &crash, false, &trace, 0);
    findings_note(findings, &crash, false, &trace, 1);
    findings->items[0].small_trace = text_copy("a 0 1\n");
    findings->items[0].small_sentence = text_copy("it crashed");
    findings->items[0].small_line = 5;
    const struct fault habit = fault_at(FAULT_WROTE_PAST_BREAK, STAGE_INIT, NO_REQUEST);
    findings_note(findings, &habit, true, &trace, 1);
    trace_free(&trace);
}

static void assert_same_findings(const struct findings *loaded, const struct findings *saved) {
    assert_int_equal(loaded->count, 2);
    const struct finding *const crash = &loaded->items[0];
    assert_false(crash->is_warning);
    assert_true(fault_is_same(&crash->fault, &saved->items[0].fault));
    assert_int_equal(crash->fault.address, UINT64_MAX - 7);
    assert_int_equal(crash->fault.culprit, NO_REQUEST);
    assert_near(crash->fault.seconds, 0.3);
    assert_string_equal(crash->fault.frames[1].source, "mm.c:12");
    assert_string_equal(crash->sentence, saved->items[0].sentence);
    assert_string_equal(crash->small_trace, "a 0 1\n");
    assert_string_equal(crash->small_sentence, "it crashed");
    assert_int_equal(crash->small_line, 5);
    assert_int_equal(crash->sighting_count, 2);
    assert_int_equal(crash->sightings[1].row, 1);
    assert_int_equal(crash->sightings[1].line, 2);
    assert_true(loaded->items[1].is_warning);
    assert_null(loaded->items[1].small_trace);
    assert_int_equal(loaded->items[1].sightings[0].line, UNKNOWN_COUNT);
}

/* Saves a grade in which no two figures are alike. The caller frees the folder's name. */
static char *save(struct grade *grade) {
    grade_start(grade);
    grade->ops_per_second = 1.5;
    grade->reference_ops_per_second = 2.5;
    grade->utilization_index = 3.5;
    grade->throughput_index = 4.5;
    grade->index = 5.5;
    grade->points = 6.5;
    grade->extra_points = 7.5;
    text_list_add_all(&grade->warnings, (const char *const[]){"first", "second", NULL});
    text_append(&grade->diagnostics, "mm.c:1: unused");
    for (enum part i = 0; i < PART_COUNT; i++) {
        struct grade_part *const part = &grade->parts[i];
        grade_part_set(part, (enum grade_status)(GRADE_OK + i), text_copy(part_file(i)));
        part->utilization = 0.25 * (i + 1);
        results_add(&part->rows, "ann", "t.rep");
        struct result *const row = results_add(&part->rows, "ann", part_file(i));
        row->fault = FAULT_OVERWRITTEN;
        row->culprit_line = 8;
        part->is_starter = i == PART_COLLECTOR;
        note_findings(&part->findings);
    }
    char *const folder = path_folder(scratch_text(""));
    struct error error;
    assert_true(stored_grade_save(folder, &key, grade, &error));
    return folder;
}

static void assert_same_part(const struct grade_part *loaded, const struct grade_part *saved) {
    assert_int_equal(loaded->status, saved->status);
    assert_string_equal(loaded->detail, saved->detail);
    assert_near(loaded->utilization, saved->utilization);
    assert_int_equal(loaded->rows.count, 2);
    assert_string_equal(loaded->rows.rows[1].trace, saved->rows.rows[1].trace);
    assert_int_equal(loaded->rows.rows[1].fault, FAULT_OVERWRITTEN);
    assert_int_equal(loaded->rows.rows[1].culprit_line, 8);
    assert_int_equal(loaded->is_starter, saved->is_starter);
    assert_same_findings(&loaded->findings, &saved->findings);
}

static void every_figure_part_and_warning_comes_back(void **state) {
    (void)state;
    struct grade saved;
    struct grade loaded;
    char *const folder = save(&saved);
    assert_true(stored_grade_load(folder, &key, &loaded));
    assert_near(loaded.ops_per_second, saved.ops_per_second);
    assert_near(loaded.reference_ops_per_second, saved.reference_ops_per_second);
    assert_near(loaded.utilization_index, saved.utilization_index);
    assert_near(loaded.throughput_index, saved.throughput_index);
    assert_near(loaded.index, saved.index);
    assert_near(loaded.points, saved.points);
    assert_near(loaded.extra_points, saved.extra_points);
    assert_int_equal(loaded.warnings.count, 2);
    assert_string_equal(loaded.warnings.items[1], "second");
    assert_string_equal(loaded.diagnostics, saved.diagnostics);
    for (enum part i = 0; i < PART_COUNT; i++) {
        assert_same_part(&loaded.parts[i], &saved.parts[i]);
    }
    grade_free(&loaded);
    grade_free(&saved);
    free(folder);
}

static void a_grade_that_has_lost_a_row_is_not_loaded(void **state) {
    (void)state;
    struct grade saved;
    char *const folder = save(&saved);
    char *const name = digest_text(&key);
    char *const path = text_format("%s/%s.0.csv", folder, name);
    assert_true(path_exists(path));
    struct error error;
    assert_true(
        results_write(&(struct results){saved.parts[PART_MAIN].rows.rows, 1}, path, &error));
    struct grade loaded;
    assert_false(stored_grade_load(folder, &key, &loaded));
    free(path);
    free(name);
    grade_free(&saved);
    free(folder);
}

/* Flips one bit of `field`, which is some part of the assignment, and then puts it back. */
static bool changes_digest(const struct assignment *assignment, void *field) {
    const struct digest before = assignment_digest(assignment);
    *(uint8_t *)field ^= 1U;
    const struct digest after = assignment_digest(assignment);
    *(uint8_t *)field ^= 1U;
    return memcmp(&before, &after, sizeof before) != 0;
}

static void the_digest_covers_the_rules_and_both_sets_of_traces(void **state) {
    (void)state;
    struct trace traces[2];
    struct error error;
    for (size_t t = 0; t < COUNT_OF(traces); t++) {
        assert_true(trace_read(scratch_text("a 0 8\nf 0\n"), &traces[t], &error));
    }
    char compiler[] = "cc";
    struct assignment assignment = {
        .toolchain.compiler = compiler,
        .traces = {.graded = {&traces[0], 1}, .realloc_extra = {&traces[1], 1}}};
    assert_true(changes_digest(&assignment, &assignment.course.digest));
    assert_true(changes_digest(&assignment, &assignment.course.bits));
    assert_true(changes_digest(&assignment, &assignment.course.trace_seconds));
    assert_true(changes_digest(&assignment, &assignment.toolchain.terms.is_emulated));
    assert_true(changes_digest(&assignment, &assignment.reference_digest));
    assert_true(changes_digest(&assignment, compiler));
    assert_false(changes_digest(&assignment, &assignment.settings.jobs));
    for (size_t t = 0; t < COUNT_OF(traces); t++) {
        assert_true(changes_digest(&assignment, traces[t].name));
        assert_true(changes_digest(&assignment, &traces[t].weight));
        assert_true(changes_digest(&assignment, &traces[t].requests[0].bytes));
        assert_true(changes_digest(&assignment, &traces[t].ids[1]));
        assert_true(changes_digest(&assignment, &traces[t].lines[1]));
    }
    trace_free(&traces[0]);
    trace_free(&traces[1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_figure_part_and_warning_comes_back),
        cmocka_unit_test(a_grade_that_has_lost_a_row_is_not_loaded),
        cmocka_unit_test(the_digest_covers_the_rules_and_both_sets_of_traces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
