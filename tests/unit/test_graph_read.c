/* Graph traces as people write them, and as they get them wrong. */
#include "unit.h"

#include "support/memory.h"
#include "trace/graph/graph.h"

static void typed_and_saved_forms_read_alike(void **state) {
    (void)state;
    static const char *const forms[] = {
        "a T1 O7 S48 N2\n+ T1 O7\na T1 O9 S16 N0\nw T1 P7 #1 O9\nc T1 C3 F8 O9\n- T1 O7\n",
        "\xEF\xBB\xBF% a comment\r\na N2 C3 S48 O7 T1\r\n\r\n+\tO7 T1 % held\r\nr T1 O7 F8 S8 "
        "V0\r\n"
        " a T1 O9 S16 N0\r\ns T1 P7 F24 S8 V1\r\nw P7 #1 O9 F16 S8 V0\r\nx T1 O7\r\n"
        "c\xC2\xA0"
        "C3 F8 O9\r\n+ T1 O0\r\n- T1 O7",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        struct graph graph;
        struct error error;
        assert_true(graph_read(scratch_text(forms[i]), &graph, &error));
        assert_int_equal(graph.object_count, 2);
        assert_int_equal(graph.peak_live_bytes, 64);
        assert_int_equal(graph.live_bytes_at_end, 16);
        graph_free(&graph);
    }
}

static void an_object_that_is_only_safe_is_not_live(void **state) {
    (void)state;
    struct graph graph;
    struct trace trace;
    struct error error;
    const char *const text = "a T1 O1 S100 N0\n+ T1 O1\n- T1 O1\na T2 O2 S40 N0\n+ T2 O2\n";
    assert_true(graph_read(scratch_text(text), &graph, &error));
    assert_true(graph_to_trace(&graph, &trace, &error));
    assert_int_equal(graph.peak_live_bytes, 100);
    assert_string_equal(trace_request_text(&trace, 1).text, "f 0");
    assert_int_equal(trace.lines[1], 3);
    trace_free(&trace);
    graph_free(&graph);
}

#define FIRST "a T1 O1 S24 N1\n"

static void each_error_names_its_line_and_cause(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"% nothing\n", "no objects"},
        {FIRST "f 1\n", ":2: 'f' is not an operation"},
        {"a 0 16\n", ":1: '0' is not an attribute"},
        {"a T1 O1 S-4 N0\n", ":1: 'S-4' is not an attribute"},
        {"a T1 O1 S24\n", ":1: the attribute N is missing"},
        {"a T1 O1 O2 S24 N0\n", ":1: 'O2' repeats"},
        {"a T1 O18446744073709551616 S8 N0\n", "overflows"},
        {"a T1 O0 S24 N0\n", ":1: O0 is null"},
        {"a T1 O1 S1073741825 N0\n", "at most 1073741824 bytes"},
        {"a T1 O1 S8 N16777217\n", "16777216 slots"},
        {"a T4294967296 O1 S8 N0\n", "at most 4294967295"},
        {FIRST "+ T1 O1\n" FIRST, ":3: object 1 is still reachable, from line 1"},
        {FIRST "+ T1 O2\n", ":2: object 2 has not been allocated"},
        {FIRST "+ T1 O1\n- T2 O1\n", ":3: object 1 is not a root of thread 2"},
        {FIRST "w T1 P1 #1 O1\n", ":2: object 1 has 1 slot"},
        {FIRST "w T1 P0 #0 O1\n", ":2: P0 is null"},
        {FIRST "a T1 O2 S24 N1\nw T1 P2 #0 O1\n", ":3: object 1 has been unreachable since line 2"},
        {FIRST "w T1 P1 #0 O1\na T1 O2 S8 N0\nr T1 O1\n", ":4: object 1 has been unreachable"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct graph graph;
        struct error error;
        assert_false(graph_read(scratch_text(cases[i][0]), &graph, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(typed_and_saved_forms_read_alike),
        cmocka_unit_test(an_object_that_is_only_safe_is_not_live),
        cmocka_unit_test(each_error_names_its_line_and_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
