#include "unit.h"

#include "results/program_ranking.h"
#include "results/ranking.h"
#include "results/results_csv.h"

#define WARM                                                                                       \
    "allocator,trace,status,ops,utilization,memory_basis,ops_per_second,weight,ops_per_second_"    \
    "low,ops_per_second_high,page_fault_share\n"
#define FRESH                                                                                      \
    "allocator,trace,status,ops,utilization,memory_basis,ops_per_second,peak_payload_bytes,fresh_" \
    "ops_per_second,fresh_ops_per_second_low,fresh_ops_per_second_high,fresh_peak_rss_bytes\n"

static struct results parsed(const char *text) {
    struct results results;
    struct error error;
    if (!results_read(scratch_text(text), &results, &error)) {
        fail_msg("%s", error.message);
    }
    return results;
}

static void assert_about(double got, double wanted) {
    if (!(fabs(got - wanted) < 1e-9)) {
        fail_msg("%g is not %g", got, wanted);
    }
}

static void one_that_misses_a_scored_trace_ranks_last_and_takes_no_trace_away(void **state) {
    (void)state;
    struct results results = parsed(WARM "loser,easy,ok,100,0.9,heap,900,1,,,\n"
                                         "loser,hard,timeout,5,,heap,,1,,,\n"
                                         "no-realloc,easy,ok,100,0.8,heap,900,1,,,\n"
                                         "no-realloc,hard,unsupported,,,heap,,1,,,\n"
                                         "steady,easy,ok,100,0.6,heap,100,1,,,\n"
                                         "steady,hard,ok,100,0.2,heap,100,1,,,\n"
                                         "steady,unscored,crash,1,,heap,,0,,,\n");
    struct ranking ranking;
    ranking_make(&results, &ranking);
    const struct standing *const standings = ranking.standings;
    assert_string_equal(standings[0].allocator, "steady");
    assert_about(standings[0].utilization, 0.4);
    assert_about(standings[0].score, 24 + 40);
    assert_int_equal(ranking.utilization_traces, 2);
    assert_string_equal(standings[1].allocator, "loser");
    assert_true(standings[1].is_ranked && !standings[1].is_on_front && isnan(standings[1].score));
    assert_about(standings[1].utilization, 0.9);
    assert_int_equal(standings[2].traces_missed, 1);
    ranking_free(&ranking);
    results_free(&results);
}

static void close_scores_tie_and_page_faults_are_weighed_by_time(void **state) {
    (void)state;
    struct results results = parsed(WARM "a,t,ok,100,0.5,heap,100,1,95,105,\n"
                                         "a,u,ok,100,0.5,heap,100,1,95,105,\n"
                                         "b,t,ok,100,0.5,heap,98,1,95,101,\n"
                                         "b,u,ok,100,0.5,heap,98,1,95,101,\n"
                                         "c,t,ok,100,0.5,heap,100,1,99,101,0\n"
                                         "c,u,ok,100,0.5,heap,25,1,24,26,1\n");
    struct ranking ranking;
    ranking_make(&results, &ranking);
    assert_true(!ranking.standings[0].is_tied && ranking.standings[1].is_tied &&
                !ranking.standings[2].is_tied);
    assert_about(ranking.standings[2].page_fault_share, 0.8);
    ranking_free(&ranking);
    results_free(&results);
}

static void programs_are_ranked_by_the_geometric_mean_over_glibc(void **state) {
    (void)state;
    struct results results = parsed(FRESH "quitter,p,ok,100000,0.5,heap,1,50,1000,,,100\n"
                                          "quitter,q,skipped,7,,heap,,,,,,\n"
                                          "fast,p,ok,100000,0.5,heap,1,50,800,790,810,400\n"
                                          "fast,q,ok,200000,0.5,heap,1,50,50,49,51,100\n"
                                          "fast,short,ok,99999,0.5,heap,1,50,1,,,\n"
                                          "close,p,ok,100000,0.5,heap,1,50,99,90,110,100\n"
                                          "close,q,ok,200000,0.5,heap,1,50,99,90,110,100\n"
                                          "glibc,p,ok,100000,0.5,rss,1,50,100,99,101,100\n"
                                          "glibc,q,ok,200000,0.5,rss,1,50,100,99,101,100\n"
                                          "glibc,short,ok,99999,0.5,rss,1,50,100,,,\n");
    struct program_ranking ranking;
    program_ranking_make(&results, &ranking);
    const struct program_standing *const standings = ranking.standings;
    assert_string_equal(ranking.baseline, "glibc");
    assert_int_equal(ranking.traces.count, 2);
    assert_string_equal(standings[0].allocator, "fast");
    assert_about(standings[0].time_ratio, 0.5);
    assert_about(standings[0].memory_ratio, 2);
    assert_about(standings[0].utilization, (0.125 + 0.5) / 2);
    assert_true(!standings[1].is_tied && standings[2].is_tied && !standings[3].is_tied);
    assert_string_equal(standings[3].allocator, "quitter");
    assert_int_equal(standings[3].traces_missed, 1);
    program_ranking_free(&ranking);
    results_free(&results);
}

static void short_traces_give_no_ranking_of_programs(void **state) {
    (void)state;
    struct results results = parsed(FRESH "glibc,short,ok,99999,0.5,rss,1,50,100,,,\n");
    struct program_ranking ranking;
    program_ranking_make(&results, &ranking);
    assert_int_equal(ranking.count, 0);
    results_free(&results);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_that_misses_a_scored_trace_ranks_last_and_takes_no_trace_away),
        cmocka_unit_test(close_scores_tie_and_page_faults_are_weighed_by_time),
        cmocka_unit_test(programs_are_ranked_by_the_geometric_mean_over_glibc),
        cmocka_unit_test(short_traces_give_no_ranking_of_programs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
