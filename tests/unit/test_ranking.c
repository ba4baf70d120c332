#include "unit.h"

#include "results/program_ranking.h"
#include "results/ranking.h"
#include "results/results_csv.h"

#include <stdlib.h>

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
    program_ranking_make(&results, PROGRAMS_ONE_THREAD, &ranking);
    const struct program_standing *const standings = ranking.standings;
    assert_string_equal(ranking.baseline, "glibc");
    assert_int_equal(ranking.programs.count, 2);
    assert_string_equal(standings[0].allocator, "fast");
    assert_about(standings[0].overall.time, 0.5);
    assert_about(standings[0].overall.memory, 2);
    assert_about(standings[0].overall.utilization, (0.125 + 0.5) / 2);
    assert_true(!standings[1].is_tied && standings[2].is_tied && !standings[3].is_tied);
    assert_string_equal(standings[3].allocator, "quitter");
    assert_int_equal(standings[3].missed, 1);
    program_ranking_free(&ranking);
    results_free(&results);
}

static void a_tie_is_with_the_first_of_the_group(void **state) {
    (void)state;
    struct results warm = parsed(WARM "a,t,ok,100,0.5,heap,100,1,97,103,\n"
                                      "b,t,ok,100,0.5,heap,97,1,94,100,\n"
                                      "c,t,ok,100,0.5,heap,94,1,91,97,\n"
                                      "d,t,ok,100,0.5,heap,91,1,88,94,\n");
    struct results fresh = parsed(FRESH "glibc,p,ok,100000,0.5,rss,1,50,100,97,103,100\n"
                                        "b,p,ok,100000,0.5,heap,1,50,97,94,100,100\n"
                                        "c,p,ok,100000,0.5,heap,1,50,94,91,97,100\n"
                                        "d,p,ok,100000,0.5,heap,1,50,91,88,94,100\n");
    struct ranking course;
    struct program_ranking programs;
    ranking_make(&warm, &course);
    program_ranking_make(&fresh, PROGRAMS_ONE_THREAD, &programs);
    for (size_t i = 0; i < 4; i++) {
        assert_int_equal(course.standings[i].is_tied, i % 2);
        assert_int_equal(programs.standings[i].is_tied, i % 2);
    }
    ranking_free(&course);
    program_ranking_free(&programs);
    results_free(&warm);
    results_free(&fresh);
}

/* Few different figures, so that many allocators are alike in one or in both. */
static void the_front_holds_those_that_no_other_beats(void **state) {
    (void)state;
    for (uint32_t seed = 0; seed < 200; seed++) {
        struct results results = {0};
        unsigned short random[3] = {(unsigned short)seed, 1, 2};
        for (char name[] = "a"; *name < 'i'; (*name)++) {
            struct result *const row = results_add(&results, name, "t");
            row->status = STATUS_OK;
            row->ops = 1;
            row->utilization = (double)(nrand48(random) % 4) / 4;
            row->ops_per_second = (double)(1 + nrand48(random) % 4);
        }
        struct ranking ranking;
        ranking_make(&results, &ranking);
        const struct standing *const end = ranking.standings + ranking.count;
        for (const struct standing *one = ranking.standings; one != end; one++) {
            bool is_beaten = false;
            for (const struct standing *other = ranking.standings; other != end; other++) {
                const double tighter = other->utilization - one->utilization;
                const double faster = other->ops_per_second - one->ops_per_second;
                is_beaten |= tighter >= 0 && faster >= 0 && tighter + faster > 0;
            }
            assert_int_equal(one->is_on_front, !is_beaten);
        }
        ranking_free(&ranking);
        results_free(&results);
    }
}

static void short_traces_give_no_ranking_of_programs(void **state) {
    (void)state;
    struct results results = parsed(FRESH "glibc,short,ok,99999,0.5,rss,1,50,100,,,\n");
    struct program_ranking ranking;
    program_ranking_make(&results, PROGRAMS_ONE_THREAD, &ranking);
    assert_int_equal(ranking.count, 0);
    program_ranking_free(&ranking);
    results_free(&results);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_that_misses_a_scored_trace_ranks_last_and_takes_no_trace_away),
        cmocka_unit_test(close_scores_tie_and_page_faults_are_weighed_by_time),
        cmocka_unit_test(programs_are_ranked_by_the_geometric_mean_over_glibc),
        cmocka_unit_test(a_tie_is_with_the_first_of_the_group),
        cmocka_unit_test(the_front_holds_those_that_no_other_beats),
        cmocka_unit_test(short_traces_give_no_ranking_of_programs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
