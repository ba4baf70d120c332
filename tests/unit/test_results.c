#include "unit.h"

#include "results/ranking.h"
#include "results/results_csv.h"
#include "results/sheet.h"
#include "support/memory.h"
#include "trace/weight.h"

#include <stdlib.h>

#define HEADER "allocator,trace,status,ops,utilization,memory_basis,ops_per_second,weight\n"

static struct results read_results(const char *path) {
    struct results results;
    struct error error;
    if (!results_read(path, &results, &error)) {
        fail_msg("%s", error.message);
    }
    return results;
}

static void names_and_unknown_figures_survive_the_file(void **state) {
    (void)state;
    static const char *const names[] = {"plain",  "a,b",  "say \"hi\"", " padded ", "=1+1", "'=1+1",
                                        "'quote", "-x.c", "@x",         "a;b",      "é"};
    struct results written = {0};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        result_reject(results_add(&written, names[i], names[i]), STATUS_CRASH, 7, names[i]);
    }
    const char *const path = scratch_text("");
    struct error error;
    assert_true(results_write(&written, path, &error));
    struct results read = read_results(path);
    assert_int_equal(read.count, COUNT_OF(names));
    for (size_t i = 0; i < read.count; i++) {
        assert_string_equal(read.rows[i].allocator, names[i]);
        assert_string_equal(read.rows[i].detail, names[i]);
        assert_int_equal(read.rows[i].line, 7);
        assert_int_equal(read.rows[i].peak_heap_bytes, UNKNOWN_COUNT);
        assert_true(isnan(read.rows[i].utilization));
    }
    results_free(&written);
    results_free(&read);
}

static void text_that_a_spreadsheet_would_run_is_guarded(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"=1", "\"'=1\""},   {"+1", "\"'+1\""},   {"-1", "\"'-1\""},   {"@x", "\"'@x\""},
        {"\tx", "\"'\tx\""}, {"\rx", "\"'\rx\""}, {" =1", "\"' =1\""}, {"'=1", "\"''=1\""},
        {"a=1", "a=1"},      {"a@x", "\"a@x\""}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *const path = scratch_text("");
        struct sheet_writer writer;
        struct error error;
        assert_true(sheet_create(&writer, path, &error));
        sheet_put_text(&writer, cases[i][0]);
        assert_true(sheet_commit(&writer, &error));
        FILE *const file = fopen(path, "r");
        assert_non_null(file);
        char written[16];
        assert_non_null(fgets(written, sizeof written, file));
        fclose(file);
        assert_string_equal(written, cases[i][1]);
    }
}

/* The first text is the format as first released. It must keep reading as it is. */
static void stored_and_resaved_files_read_alike(void **state) {
    (void)state;
    static const char *const files[] = {
        "allocator,trace,status,line,detail,ops,peak_payload_bytes,peak_heap_bytes,utilization,"
        "memory_basis,ops_per_second,ops_per_second_low,ops_per_second_high,rounds,growth_calls,"
        "weight\nglibc,t.rep,ok,,,12,1024,4096,0.250000000,rss,1500.5,1400.0,1600.0,9,,1\n",
        "\xEF\xBB\xBFMy run\r\n\r\nTrace;Allocator;later;Status;ops;memory_basis;ops_per_second;"
        "utilization\r\nt.rep;glibc;x;ok;12;rss;1500,5;0,25\r\n;;;;;;;\r\n",
        "allocator\ttrace\tstatus\tops\tutilization\tmemory_basis\tops_per_second\tline\n"
        "glibc\tt.rep\tok\t12\t2.5E-01\trss\t1500.5\t",
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct results results = read_results(scratch_text(files[i]));
        assert_int_equal(results.count, 1);
        assert_string_equal(results.rows[0].allocator, "glibc");
        assert_int_equal(results.rows[0].status, STATUS_OK);
        assert_int_equal(results.rows[0].memory_basis, BASIS_RSS);
        assert_int_equal(results.rows[0].weight, WEIGHT_BOTH);
        assert_near(results.rows[0].utilization, 0.25);
        assert_near(results.rows[0].ops_per_second, 1500.5);
        results_free(&results);
    }
}

static void bad_files_are_refused_with_line_and_cause(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"a,b\n1,2\n", "no header row has a column named 'allocator'"},
        {"allocator,trace\na,t\n", ":1: the header has no column named 'status'"},
        {HEADER, "no results"},
        {HEADER "a,t,ok,1,0.5\n", ":2: the row has 5 cells but the header has 8"},
        {HEADER "a,t,ok,1,0.5,heap,9,1\n\"a,t", ":3: a quote is misplaced or never closed"},
        {HEADER "a,t,ok,1,50%,heap,9,1\n", ":2: utilization is '50%'"},
        {HEADER "a,t,ok,1,50,heap,9,1\n", "from 0 to 1"},
        {HEADER "a,t,ok,1,0.5,heap,\"1,500\",1\n", "ops_per_second is '1,500'"},
        {HEADER "a,t,ok,1,0.5,disk,9,1\n", "heap, rss or arena"},
        {HEADER "a,t,ok,,0.5,heap,9,1\n", "ops cell is empty"},
        {HEADER "a,t,ok,1,0.5,heap,9,4\n", "the weight must be"},
        {HEADER ",t,ok,1,0.5,heap,9,1\n", ":2: the allocator cell is empty"},
        {HEADER "a,t,ok,1,0.5,heap,9,1\na,t,ok,1,0.5,heap,9,1\n", ":3: a second row for a on t"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct results results;
        struct error error;
        assert_false(results_read(scratch_text(cases[i][0]), &results, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

static void overall_figures_follow_the_weights(void **state) {
    (void)state;
    struct results results = read_results(scratch_text(HEADER "a,both,ok,100,0.5,heap,100,1\n"
                                                              "a,space,ok,100,0.7,heap,1,2\n"
                                                              "a,speed,ok,900,0.1,heap,300,3\n"
                                                              "a,none,ok,100,0.1,heap,1,0\n"
                                                              "a,hard,crash,3,,heap,,1\n"
                                                              "b,both,ok,100,0.4,heap,500,1\n"
                                                              "b,space,ok,100,0.4,heap,1,2\n"
                                                              "b,speed,ok,900,0.9,heap,500,3\n"
                                                              "b,none,ok,100,0.9,heap,1,0\n"
                                                              "b,hard,crash,3,,heap,,1\n"
                                                              "c,both,crash,0,,heap,,1\n"));
    struct ranking ranking;
    ranking_make(&results, &ranking);
    const struct standing *const b = &ranking.standings[0];
    const struct standing *const a = &ranking.standings[1];
    assert_string_equal(b->allocator, "b");
    assert_near(a->utilization, 0.6);
    assert_near(a->ops_per_second, 250);
    assert_near(a->score, 36 + 20);
    assert_near(b->score, 24 + 40);
    assert_true(a->is_on_front && b->is_on_front && !ranking.ignores_weights);
    assert_int_equal(b->traces_failed, 1);
    assert_false(ranking.standings[2].is_ranked || ranking.standings[2].is_on_front);
    assert_int_equal(ranking.left_out.count, 1);
    assert_string_equal(ranking.left_out.items[0], "hard");
    ranking_free(&ranking);
    results_free(&results);
}

static void a_tie_on_one_figure_is_behind_the_front(void **state) {
    (void)state;
    struct results results = read_results(scratch_text(
        HEADER "a,t,ok,1,0.5,heap,10,0\nb,t,ok,1,0.5,heap,20,0\nc,t,ok,1,0.5,heap,20,0\n"));
    struct ranking ranking;
    ranking_make(&results, &ranking);
    assert_true(ranking.ignores_weights);
    assert_true(ranking.standings[0].is_on_front && ranking.standings[1].is_on_front);
    assert_false(ranking.standings[2].is_on_front);
    ranking_free(&ranking);
    results_free(&results);
}

static void text_is_made_safe_to_print(void **state) {
    (void)state;
    char *const printable = text_printable("é\x1B\n\xFF\xC2\x9B\xC0\xAF\xE2\x82");
    assert_string_equal(printable, "é?????????");
    assert_int_equal(text_width("é漢a"), 4);
    assert_int_equal(text_width("e\u0301\xFF"), 2);
    assert_true(text_is_utf8("\t\uFFFD\U0010FFFD"));
    assert_false(text_is_utf8("\xED\xA0\x80") || text_is_utf8("\xEF\xBF\xBE"));
    free(printable);
    uint64_t bytes = 0;
    assert_true(text_to_bytes("20MiB", &bytes) && bytes == 20971520);
    assert_false(text_to_bytes("20MB", &bytes) || text_to_bytes("99999999T", &bytes));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_and_unknown_figures_survive_the_file),
        cmocka_unit_test(text_that_a_spreadsheet_would_run_is_guarded),
        cmocka_unit_test(stored_and_resaved_files_read_alike),
        cmocka_unit_test(bad_files_are_refused_with_line_and_cause),
        cmocka_unit_test(overall_figures_follow_the_weights),
        cmocka_unit_test(a_tie_on_one_figure_is_behind_the_front),
        cmocka_unit_test(text_is_made_safe_to_print),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
