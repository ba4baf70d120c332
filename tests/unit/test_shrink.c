#include "unit.h"

#include "trace/read.h"
#include "trace/shrink/shrink.h"

#include <stdlib.h>

struct oracle {
    bool (*fails)(const struct trace *trace);
    uint32_t questions;
    uint32_t error_at; /* or 0 */
};

static bool ask(void *context, struct trace *candidate, struct shrink_answer *answer,
                struct error *error) {
    struct oracle *const oracle = context;
    answer->fails = oracle->fails(candidate);
    answer->request = candidate->count - 1;
    return ++oracle->questions != oracle->error_at || FAIL(error, "no answer");
}

static struct trace parsed(const char *text) {
    struct trace trace;
    struct error error;
    assert_true(trace_read(scratch_text(text), &trace, &error));
    return trace;
}

/* Returns the number of questions that it took. */
static uint32_t assert_shrinks(const char *text, bool (*fails)(const struct trace *),
                               const char *expected) {
    struct trace trace = parsed(text);
    struct oracle oracle = {.fails = fails};
    struct trace small;
    struct error error;
    assert_true(
        trace_shrink(&trace, trace.count - 1, &(struct shrink_test){ask, &oracle}, &small, &error));
    char *spelled = NULL;
    for (uint32_t i = 0; i < small.count; i++) {
        text_append(&spelled, "%s%s", i == 0 ? "" : ",", trace_request_text(&small, i).text);
        assert_int_equal(small.lines[i], TRACE_HEADER_LINES + 1 + i);
    }
    assert_string_equal(spelled, expected);
    free(spelled);
    trace_free(&small);
    trace_free(&trace);
    return oracle.questions;
}

static uint32_t count_of(const struct trace *trace, enum request_kind kind, uint64_t bytes) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < trace->count; i++) {
        count += trace->requests[i].kind == kind && trace->requests[i].bytes == bytes;
    }
    return count;
}

static bool always(const struct trace *trace) {
    return trace->count > 0;
}

static bool has_three_of_77(const struct trace *trace) {
    return count_of(trace, REQUEST_MALLOC, 77) == 3;
}

static bool frees_null(const struct trace *trace) {
    return trace->ids[0] == TRACE_NULL_ID;
}

static bool reallocs_null(const struct trace *trace) {
    return count_of(trace, REQUEST_REALLOC_NULL, 5) > 0;
}

static bool peaks_at_640(const struct trace *trace) {
    return trace->peak_payload_bytes == 640;
}

static bool has_large_twins(const struct trace *trace) {
    const uint64_t bytes = trace->requests[0].bytes;
    return bytes >= 300 && count_of(trace, REQUEST_MALLOC, bytes) == 2;
}

static void a_few_blocks_among_many_take_few_questions(void **state) {
    (void)state;
    char *text = NULL;
    for (uint32_t i = 0; i < 3000; i++) {
        text_append(&text, "a 9 %d\nf 9\n", i % 1000 == 321 ? 77 : 8);
    }
    assert_in_range(assert_shrinks(text, has_three_of_77, "a 0 77,a 1 77,a 2 77"), 1, 200);
    free(text);
}

static void odd_requests_stay_only_if_they_are_needed(void **state) {
    (void)state;
    assert_shrinks("r 4 0\n", always, "a 0 1");
    assert_shrinks("f -1\nr 4 90\nr 4 0\n", always, "a 0 1");
    assert_shrinks("a 1 8\nr 4 5\nf 4\n", reallocs_null, "r 0 5");
    assert_shrinks("f -1\na 6 50\nf 6\n", frees_null, "f -1,a 0 1");
}

static void a_realloc_can_take_the_place_of_its_malloc(void **state) {
    (void)state;
    assert_shrinks("a 3 512\nr 3 600\nr 3 640\nf 3\n", peaks_at_640, "a 0 640");
}

static void equal_sizes_are_lowered_together(void **state) {
    (void)state;
    assert_shrinks("a 0 4072\na 1 9\na 2 4072\n", has_large_twins, "a 0 300,a 1 300");
}

static void an_error_ends_the_search(void **state) {
    (void)state;
    struct trace trace = parsed("a 0 77\na 1 77\na 2 9\na 3 77\n");
    struct oracle oracle = {.fails = has_three_of_77, .error_at = 2};
    struct trace small;
    struct error error;
    assert_false(trace_shrink(&trace, 3, &(struct shrink_test){ask, &oracle}, &small, &error));
    assert_string_equal(error.message, "no answer");
    assert_int_equal(oracle.questions, 2);
    trace_free(&trace);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_few_blocks_among_many_take_few_questions),
        cmocka_unit_test(odd_requests_stay_only_if_they_are_needed),
        cmocka_unit_test(a_realloc_can_take_the_place_of_its_malloc),
        cmocka_unit_test(equal_sizes_are_lowered_together),
        cmocka_unit_test(an_error_ends_the_search),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
