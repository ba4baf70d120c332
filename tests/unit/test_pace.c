#include "unit.h"

#include "measure/blame.h"
#include "measure/pace.h"
#include "trace/builder.h"

enum {
    REQUESTS = 100000
};

/* Small blocks, after `huge_count` of 64 MiB. */
static struct trace make_trace(uint32_t huge_count) {
    struct trace trace;
    struct trace_builder builder;
    struct error error;
    trace_builder_start(&builder, &trace, "t");
    for (uint32_t i = 0; i < REQUESTS; i++) {
        assert_true(
            trace_builder_add(&builder, 'a', i, i < huge_count ? 64U << 20U : 0, i + 1, &error));
    }
    trace_builder_finish(&builder);
    return trace;
}

/* What the replay is stopped as, after so many requests and seconds; FAULT_NONE if it goes on. */
static enum fault_kind outcome(const struct trace *trace, struct allocator allocator,
                               struct settings settings, uint32_t completed, double seconds) {
    const struct pair pair = {.allocator = &allocator, .trace = trace, .settings = &settings};
    struct pace pace = {.pair = &pair};
    if (pace_look(&pace, completed, seconds)) {
        return FAULT_NONE;
    }
    struct fault fault = {.kind = FAULT_TOO_SLOW};
    pace_explain(&pace, &fault);
    assert_true(fabs(fault.estimate_seconds - seconds * REQUESTS / completed) < 1e-6);
    return fault.kind;
}

static const struct allocator plugin = {0};
static const struct allocator named = {.is_built_in = true};
static const struct allocator unnamed = {.is_built_in = true, .is_optional = true};
static const struct settings bench = {.is_timed = true};
static const struct settings check = {0};

static void a_replay_is_stopped_once_it_clearly_cannot_finish(void **state) {
    (void)state;
    struct trace trace = make_trace(0);
    assert_int_equal(outcome(&trace, plugin, bench, 10, 1), FAULT_NONE);
    assert_int_equal(outcome(&trace, plugin, bench, 1000, 4), FAULT_TOO_SLOW);
    assert_int_equal(outcome(&trace, plugin, bench, 5000, 4), FAULT_NONE);
    assert_int_equal(outcome(&trace, plugin, bench, 25000, 20), FAULT_TOO_SLOW);
    assert_int_equal(outcome(&trace, plugin, bench, 90000, 50), FAULT_NONE);
    assert_int_equal(outcome(&trace, plugin, (struct settings){.timeout_seconds = 60}, 1000, 4),
                     FAULT_NONE);
    trace_free(&trace);
}

static void only_what_the_user_asked_for_can_fail_or_hold_up_a_run(void **state) {
    (void)state;
    struct trace trace = make_trace(0);
    assert_int_equal(outcome(&trace, named, bench, 1000, 4), FAULT_SLOW_BY_DESIGN);
    assert_int_equal(outcome(&trace, named, bench, 20000, 4), FAULT_NONE);
    assert_int_equal(outcome(&trace, unnamed, bench, 20000, 4), FAULT_SLOW_BY_DESIGN);
    assert_int_equal(outcome(&trace, unnamed, check, 20000, 4), FAULT_NONE);
    trace.is_optional = true;
    assert_int_equal(outcome(&trace, plugin, bench, 20000, 4), FAULT_SLOW_BY_DESIGN);
    trace_free(&trace);
}

static void huge_blocks_at_the_start_do_not_make_a_replay_hopeless(void **state) {
    (void)state;
    struct trace trace = make_trace(100);
    assert_int_equal(outcome(&trace, plugin, bench, 80, 4), FAULT_NONE);
    trace_free(&trace);
}

static void a_brief_look_must_be_confirmed_and_a_long_one_stands(void **state) {
    (void)state;
    const struct pair pair = {.allocator = &unnamed};
    struct error error;
    struct fault fault = {.kind = FAULT_SLOW_BY_DESIGN, .seconds = 0.2, .estimate_seconds = 0.5};
    struct mishaps mishaps = {0};
    assert_int_equal(blame_weigh(&pair, &fault, &mishaps, &error), BLAME_TRY_AGAIN);
    assert_int_equal(blame_weigh(&pair, &fault, &mishaps, &error), BLAME_STANDS);

    fault = (struct fault){.kind = FAULT_TOO_SLOW, .seconds = 4, .estimate_seconds = 400};
    assert_int_equal(blame_weigh(&pair, &fault, &(struct mishaps){0}, &error), BLAME_STANDS);
    fault = (struct fault){.kind = FAULT_TOO_SLOW, .seconds = 0.2}; /* the user's --timeout */
    assert_int_equal(blame_weigh(&pair, &fault, &(struct mishaps){0}, &error), BLAME_STANDS);
}

static void note_seconds_left(const struct pair *pair, double share, double seconds_left) {
    assert_true(share == 0.25);
    *(double *)pair->pace_context = seconds_left;
}

static void progress_gives_the_time_left(void **state) {
    (void)state;
    struct trace trace = make_trace(0);
    double seconds_left = 0;
    const struct pair pair = {.allocator = &plugin,
                              .trace = &trace,
                              .settings = &check,
                              .on_pace = note_seconds_left,
                              .pace_context = &seconds_left};
    assert_true(pace_look(&(struct pace){.pair = &pair}, REQUESTS / 4, 2));
    assert_true(seconds_left == 6);
    trace_free(&trace);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_replay_is_stopped_once_it_clearly_cannot_finish),
        cmocka_unit_test(only_what_the_user_asked_for_can_fail_or_hold_up_a_run),
        cmocka_unit_test(huge_blocks_at_the_start_do_not_make_a_replay_hopeless),
        cmocka_unit_test(a_brief_look_must_be_confirmed_and_a_long_one_stands),
        cmocka_unit_test(progress_gives_the_time_left),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
