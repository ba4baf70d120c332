#include "unit.h"

#include "measure/pace.h"

enum {
    REQUESTS = 100000
};

static const struct trace named_trace = {.count = REQUESTS};
static const struct trace suite_program = {.count = REQUESTS, .is_optional = true};
static const struct allocator plugin = {0};
static const struct allocator named = {.is_built_in = true};
static const struct allocator unnamed = {.is_built_in = true, .is_optional = true};
static const struct settings bench = {.is_timed = true};
static const struct settings check = {0};

/* What the fake clock says: for all of glibc's calls, and for the allocator's so far. */
static double glibc_seconds;
static double call_seconds;
static uint32_t timings;

static double time_calls(const struct pair *pair, bool is_on_glibc, uint32_t requests) {
    assert_int_equal(requests == pair->trace->count, is_on_glibc);
    timings += !is_on_glibc;
    return is_on_glibc ? glibc_seconds : call_seconds;
}

/* What the replay is stopped as, when the calls so far took that long; FAULT_NONE if it goes on. */
static enum fault_kind outcome(struct pair pair, uint32_t completed, double seconds) {
    struct pace pace = {.pair = &pair, .time_calls = time_calls};
    call_seconds = seconds;
    if (pace_look(&pace, completed, seconds + 0.1)) {
        return FAULT_NONE;
    }
    struct fault fault = {.kind = FAULT_TOO_SLOW};
    pace_explain(&pace, &fault);
    assert_near(fault.estimate_seconds, seconds * REQUESTS / completed);
    assert_near(fault.glibc_seconds, glibc_seconds);
    return fault.kind;
}

static struct pair pair_of(const struct allocator *allocator, const struct trace *trace,
                           const struct settings *settings) {
    return (struct pair){.allocator = allocator, .trace = trace, .settings = settings};
}

static void a_replay_is_stopped_once_it_clearly_cannot_finish(void **state) {
    (void)state;
    const struct pair pair = pair_of(&plugin, &named_trace, &bench);
    glibc_seconds = 0.01;
    assert_int_equal(outcome(pair, 10, 1), FAULT_NONE);
    assert_int_equal(outcome(pair, 1000, 7), FAULT_TOO_SLOW);
    assert_int_equal(outcome(pair, 25000, 20), FAULT_TOO_SLOW);
    assert_int_equal(outcome(pair, 90000, 50), FAULT_NONE);
    const struct settings patient = {.timeout_seconds = 60};
    assert_int_equal(outcome(pair_of(&plugin, &named_trace, &patient), 1000, 7), FAULT_NONE);
}

static void only_what_the_user_asked_for_can_fail_or_hold_up_a_run(void **state) {
    (void)state;
    glibc_seconds = 0.01;
    const enum fault_kind skipped = FAULT_SLOW_BY_DESIGN;
    assert_int_equal(outcome(pair_of(&named, &named_trace, &bench), 1000, 7), skipped);
    assert_int_equal(outcome(pair_of(&named, &named_trace, &bench), 20000, 7), FAULT_NONE);
    assert_int_equal(outcome(pair_of(&unnamed, &named_trace, &bench), 20000, 7), skipped);
    assert_int_equal(outcome(pair_of(&unnamed, &named_trace, &check), 20000, 7), FAULT_NONE);
    assert_int_equal(outcome(pair_of(&plugin, &suite_program, &bench), 20000, 7), skipped);
    assert_int_equal(outcome(pair_of(&plugin, &suite_program, &bench), 20000, 0.3), FAULT_NONE);
}

static void a_machine_of_any_speed_skips_the_same_allocators(void **state) {
    (void)state;
    const struct pair pair = pair_of(&unnamed, &suite_program, &bench);
    for (uint32_t slowness = 1; slowness <= 64; slowness *= 4) {
        glibc_seconds = 0.01 * slowness;
        assert_int_equal(outcome(pair, REQUESTS / 2, 24 * glibc_seconds), FAULT_NONE);
        assert_int_equal(outcome(pair, REQUESTS / 2, 26 * glibc_seconds), FAULT_SLOW_BY_DESIGN);
    }
}

/* Such as making its tables, or filling huge blocks, before the first few requests are over. */
static void heapmarks_own_work_is_not_held_against_an_allocator(void **state) {
    (void)state;
    const struct pair pair = pair_of(&unnamed, &named_trace, &bench);
    struct pace pace = {.pair = &pair, .time_calls = time_calls};
    glibc_seconds = 0.1;
    call_seconds = 0.001;
    timings = 0;
    for (uint32_t second = 6; second <= 50; second++) {
        assert_true(pace_look(&pace, second, second));
    }
    assert_int_equal(timings, 3); /* at 6, 13 and 27 s */
}

static void a_request_that_never_ends_is_left_to_the_limit_on_hangs(void **state) {
    (void)state;
    const struct pair pair = pair_of(&plugin, &suite_program, &bench);
    struct pace pace = {.pair = &pair, .time_calls = time_calls};
    glibc_seconds = 0.01;
    call_seconds = 4;
    assert_true(pace_look(&pace, 5, 0.01));
    assert_true(pace_look(&pace, 5, 4));
}

static void note_seconds_left(const struct pair *pair, double share, double seconds_left) {
    assert_true(share == 0.25);
    *(double *)pair->pace_context = seconds_left;
}

static void progress_gives_the_time_left(void **state) {
    (void)state;
    double seconds_left = 0;
    const struct pair pair = {.allocator = &plugin,
                              .trace = &named_trace,
                              .settings = &check,
                              .on_pace = note_seconds_left,
                              .pace_context = &seconds_left};
    assert_true(pace_look(&(struct pace){.pair = &pair}, REQUESTS / 4, 2));
    assert_true(seconds_left == 6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_replay_is_stopped_once_it_clearly_cannot_finish),
        cmocka_unit_test(only_what_the_user_asked_for_can_fail_or_hold_up_a_run),
        cmocka_unit_test(a_machine_of_any_speed_skips_the_same_allocators),
        cmocka_unit_test(heapmarks_own_work_is_not_held_against_an_allocator),
        cmocka_unit_test(a_request_that_never_ends_is_left_to_the_limit_on_hangs),
        cmocka_unit_test(progress_gives_the_time_left),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
