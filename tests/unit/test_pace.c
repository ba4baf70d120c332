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

/* glibc's checked replay, and its calls alone. */
static struct pacemaker glibc(double checked_seconds, double call_seconds) {
    return (struct pacemaker){
        .has_run = true, .checked_seconds = checked_seconds, .call_seconds = call_seconds};
}

/* What the replay is stopped as, after so many requests and seconds; FAULT_NONE if it goes on. */
static enum fault_kind outcome(struct pair pair, struct pacemaker pacemaker, uint32_t completed,
                               double seconds) {
    pair.pacemaker = &pacemaker;
    struct pace pace = {.pair = &pair};
    if (pace_look(&pace, completed, seconds)) {
        return FAULT_NONE;
    }
    struct fault fault = {.kind = FAULT_TOO_SLOW};
    pace_explain(&pace, &fault);
    assert_near(fault.estimate_seconds,
                (seconds - pacemaker.checked_seconds) * REQUESTS / completed);
    assert_near(fault.glibc_seconds, pacemaker.call_seconds);
    return fault.kind;
}

static struct pair pair_of(const struct allocator *allocator, const struct trace *trace,
                           const struct settings *settings) {
    return (struct pair){.allocator = allocator, .trace = trace, .settings = settings};
}

static void a_replay_is_stopped_once_it_clearly_cannot_finish(void **state) {
    (void)state;
    const struct pair pair = pair_of(&plugin, &named_trace, &bench);
    const struct pacemaker quick = glibc(0.1, 0.01);
    assert_int_equal(outcome(pair, quick, 10, 1), FAULT_NONE);
    assert_int_equal(outcome(pair, quick, 1000, 7), FAULT_TOO_SLOW);
    assert_int_equal(outcome(pair, quick, 25000, 20), FAULT_TOO_SLOW);
    assert_int_equal(outcome(pair, quick, 90000, 50), FAULT_NONE);
    const struct settings patient = {.timeout_seconds = 60};
    assert_int_equal(outcome(pair_of(&plugin, &named_trace, &patient), quick, 1000, 7), FAULT_NONE);
}

static void only_what_the_user_asked_for_can_fail_or_hold_up_a_run(void **state) {
    (void)state;
    const struct pacemaker quick = glibc(0.1, 0.01);
    const enum fault_kind skipped = FAULT_SLOW_BY_DESIGN;
    assert_int_equal(outcome(pair_of(&named, &named_trace, &bench), quick, 1000, 7), skipped);
    assert_int_equal(outcome(pair_of(&named, &named_trace, &bench), quick, 20000, 7), FAULT_NONE);
    assert_int_equal(outcome(pair_of(&unnamed, &named_trace, &bench), quick, 20000, 7), skipped);
    assert_int_equal(outcome(pair_of(&unnamed, &named_trace, &check), quick, 20000, 7), FAULT_NONE);
    assert_int_equal(outcome(pair_of(&plugin, &suite_program, &bench), quick, 20000, 7), skipped);
}

static void a_machine_of_any_speed_skips_the_same_allocators(void **state) {
    (void)state;
    const struct pair pair = pair_of(&unnamed, &suite_program, &bench);
    for (uint32_t slowness = 1; slowness <= 64; slowness *= 4) {
        const struct pacemaker pacemaker = glibc(0.1 * slowness, 0.01 * slowness);
        /* Half way, at 48 and at 52 times glibc's calls. */
        assert_int_equal(outcome(pair, pacemaker, REQUESTS / 2, 0.34 * slowness), FAULT_NONE);
        assert_int_equal(outcome(pair, pacemaker, REQUESTS / 2, 0.36 * slowness),
                         FAULT_SLOW_BY_DESIGN);
    }
}

/* Such as making its tables, or filling huge blocks, before the first few requests are over. */
static void heapmarks_own_work_is_not_held_against_an_allocator(void **state) {
    (void)state;
    const struct pair pair = pair_of(&unnamed, &named_trace, &bench);
    assert_int_equal(outcome(pair, glibc(20, 0.5), 12, 15), FAULT_NONE);
    assert_int_equal(outcome(pair, glibc(INFINITY, 0), 12, 15), FAULT_NONE);
    assert_int_equal(outcome(pair, glibc(2, 0.5), 12, 15), FAULT_SLOW_BY_DESIGN);
}

static void a_request_that_never_ends_is_left_to_the_limit_on_hangs(void **state) {
    (void)state;
    struct pacemaker pacemaker = glibc(0.1, 0.01);
    struct pair pair = pair_of(&plugin, &suite_program, &bench);
    pair.pacemaker = &pacemaker;
    struct pace pace = {.pair = &pair};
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
