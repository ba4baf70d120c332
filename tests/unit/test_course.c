#include "unit.h"

#include "lab/grading/formulas.h"
#include "support/memory.h"
#include "trace/weight.h"

#include <stdlib.h>

#define BUILD "[build]\ninterface = lab5\ncompiler = cc\nflags = -g\nbits = 64\n"
#define RULES "[rules]\nalignment = 8\nheap_limit = 20M\nbanned_calls = malloc\n"
#define INDEX                                                                                      \
    "[index]\nutilization_share = 0.6\nutilization_from = 0\nutilization_to = 1\n"                 \
    "throughput_from = 0\nthroughput_to = 1000000\n"
#define POINTS "[points]\nper_trace = 5\nperformance = 5\n"

/* Only the required keys, as first released. It must keep reading as it is. */
#define LEAST BUILD RULES INDEX POINTS

static struct course read_course(const char *path) {
    struct course course;
    struct error error;
    if (!course_read(path, &course, &error)) {
        fail_msg("%s", error.message);
    }
    return course;
}

static void typed_forms_read_as_the_plain_one(void **state) {
    (void)state;
    struct course plain = read_course(scratch_text(LEAST));
    struct course typed = read_course(scratch_text(
        "\xEF\xBB\xBF; mine\r\n[Build]\r\n  Interface=lab5 # why\r\n  compiler = cc ; why\r\n"
        "\tflags: -g\r\n\r\n  bits = 64\r\n" RULES INDEX POINTS));
    assert_int_equal(plain.heap_limit, 20 << 20);
    assert_int_equal(plain.globals_limit, NO_LIMIT);
    assert_int_equal(typed.bits, 64);
    assert_string_equal(typed.compiler, "cc");
    course_free(&plain);
    course_free(&typed);
}

static void a_list_goes_on_over_indented_or_long_lines(void **state) {
    (void)state;
    char *const text = text_format(LEAST "[traces]\nnames = a.rep\n  b.rep%900s\n", "c.rep");
    struct course course = read_course(scratch_text(text));
    assert_int_equal(course.trace_names.count, 3);
    course_free(&course);
    free(text);
}

static void mistakes_are_refused_by_name(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {LEAST "round_upp = yes\n", ":19: unknown key 'round_upp'; [points] has per_trace"},
        {LEAST "bits = 32\n", ":19: the key 'bits' is under [points]; it belongs under [build]"},
        {LEAST "[bonus]\nx = 1\n", "unknown section [bonus]"},
        {LEAST "per_trace = 4\n", ":19: per_trace has a value already, at line 17"},
        {LEAST "round_up = maybe\n", "it must be no or yes"},
        {LEAST "index_bonus = 10\n", "index_bonus is '10'; it must be a number from 0 to 1"},
        {LEAST "index_bonus = 0,1\n", "index_bonus is '0,1'"},
        {LEAST "round_up\n", ":19: this line is neither"},
        {LEAST "[limits]\ntrace_seconds = 0\n", "above 0"},
        {LEAST "[index]\nreference = bins\n", "it must be a ratio such as 0.9"},
        {BUILD RULES INDEX, "the key per_trace is missing under [points]"},
        {BUILD RULES "  a,b\n" INDEX POINTS, "banned_calls holds 'a,b'"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct course course;
        struct error error;
        assert_false(course_read(scratch_text(cases[i][0]), &course, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

struct scoring {
    const char *course;
    double utilization;
    double throughput; /* the reference's is 1 */
    uint32_t passed;   /* of 9 */
    double index;
    double points;
};

static void each_course_has_its_handouts_formula(void **state) {
    (void)state;
    static const struct scoring cases[] = {
        {"cse351", 0.83, 9e6, 9, 89.8, 50},   {"cse351", 0.5, 1.8e6, 9, 70, 49},
        {"cse351", 0.51, 1.8e6, 9, 70.6, 50}, {"cse351", 0.5, 450e3, 9, 40, 48},
        {"cse351", 0.9, 9e6, 8, 0, 41},       {"cse351", 0.9, 9e6, 0, 0, 0},
        {"csapp", 0.5, 300e3, 9, 50, 50},     {"cmu2015", 0.76, 6.5e6, 9, 50, 50},
        {"cmu2015", 0.5, 20e6, 9, 39, 39},    {"cmu2017", 0.645, 0.8, 9, 60, 60},
        {"cmu2017", 0.8, 0.4, 9, 60, 60},     {"psu473", 0.621, 0.45, 9, 40.25, 41},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *const path = text_format("driver/lab/courses/%s.ini", cases[i].course);
        struct course course = read_course(path);
        struct grade grade;
        grade_start(&grade);
        struct grade_part *const part = &grade.parts[PART_MAIN];
        for (uint32_t t = 0; t < 9; t++) {
            results_add(&part->rows, "", "")->status =
                t < cases[i].passed ? STATUS_OK : STATUS_CRASH;
        }
        part->status = cases[i].passed == 9 ? GRADE_OK : GRADE_FAILED;
        part->utilization = cases[i].utilization;
        grade.ops_per_second = cases[i].throughput;
        grade.reference_ops_per_second = 1;
        formula_award_points(&course, &grade);
        assert_true(fabs(grade.index - cases[i].index) < 1e-9);
        assert_true(fabs(grade.points - cases[i].points) < 1e-9);
        grade_free(&grade);
        course_free(&course);
        free(path);
    }
}

static void overall_figures_follow_weights_and_the_courses_mean(void **state) {
    (void)state;
    static const double figures[][4] = {{WEIGHT_BOTH, 100, 0.5, 100},
                                        {WEIGHT_THROUGHPUT, 900, 0.1, 300},
                                        {WEIGHT_UTILIZATION, 100, 0.7, 1},
                                        {WEIGHT_NONE, 100, 0.1, 1}};
    struct results rows = {0};
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        struct result *const row = results_add(&rows, "", "");
        row->weight = (uint64_t)figures[i][0];
        row->ops = (uint64_t)figures[i][1];
        row->utilization = figures[i][2];
        row->ops_per_second = figures[i][3];
    }
    assert_true(fabs(formula_utilization(&rows) - 0.6) < 1e-9);
    assert_true(fabs(formula_throughput(&(struct course){0}, &rows) - 250) < 1e-9);
    assert_true(fabs(formula_throughput(&(struct course){.is_harmonic = true}, &rows) - 150) <
                1e-9);
    results_free(&rows);
}

static void a_trace_that_asks_for_nothing_is_left_out_of_the_utilization(void **state) {
    (void)state;
    struct results rows = {0};
    results_add(&rows, "", "empty")->peak_payload_bytes = 0;
    struct result *const row = results_add(&rows, "", "full");
    row->peak_payload_bytes = 8;
    row->utilization = 0.5;
    assert_near(formula_utilization(&rows), 0.5);
    results_free(&rows);
}

/* In doubles, 100 x 0.55 is a little more than 55. */
static void whole_points_are_not_rounded_up(void **state) {
    (void)state;
    const struct course course = {.utilization_share = 1,
                                  .utilization = {0, 1},
                                  .throughput = {0, 1},
                                  .performance_points = 100,
                                  .rounds_up = true};
    struct grade grade;
    grade_start(&grade);
    struct grade_part *const part = &grade.parts[PART_MAIN];
    results_add(&part->rows, "", "")->status = STATUS_OK;
    part->status = GRADE_OK;
    grade.ops_per_second = 1;
    for (uint32_t percent = 0; percent < 100; percent++) {
        part->utilization = percent / 100.0;
        formula_award_points(&course, &grade);
        assert_near(grade.points, percent);
        part->utilization += 0.0001;
        formula_award_points(&course, &grade);
        assert_near(grade.points, percent + 1);
    }
    grade_free(&grade);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(typed_forms_read_as_the_plain_one),
        cmocka_unit_test(a_list_goes_on_over_indented_or_long_lines),
        cmocka_unit_test(mistakes_are_refused_by_name),
        cmocka_unit_test(each_course_has_its_handouts_formula),
        cmocka_unit_test(overall_figures_follow_weights_and_the_courses_mean),
        cmocka_unit_test(a_trace_that_asks_for_nothing_is_left_out_of_the_utilization),
        cmocka_unit_test(whole_points_are_not_rounded_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
