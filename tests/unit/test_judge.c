/* The judge's rules, each on a log that is written out here. */
#include "unit.h"

#include "judge/judge.h"
#include "support/memory.h"
#include "trace/read.h"

#define BASE UINT64_C(0x10000)
#define MAPPING UINT64_C(0x100000)
#define PAGE UINT64_C(4096)
#define LIMIT (4 * PAGE)

static const struct rules plain = {.heap_base = BASE, .heap_limit = LIMIT, .alignment = 16};

static struct trace trace;
static struct judge judge;

static int finish(void **state) {
    (void)state;
    judge_free(&judge);
    trace_free(&trace);
    judge = (struct judge){0};
    trace = (struct trace){0};
    return 0;
}

/* The fault so far, after one more event. */
static enum fault_kind hear(enum event_kind kind, uint64_t address, uint64_t value) {
    assert_true(verdict_is_ok(&judge.verdict));
    const struct event event = {kind, kind == EVENT_REFUSED ? REFUSAL_HEAP_LIMIT : 0, address,
                                value};
    judge_hear(&judge, &event);
    return judge.verdict.fault.kind;
}

static enum fault_kind returns(uint64_t address) {
    return hear(EVENT_RETURN, address, 0);
}

static void load(const char *text, const struct rules *rules) {
    finish(NULL);
    struct error error;
    assert_true(trace_read(scratch_text(text), &trace, &error));
    judge_start(&judge, &trace, rules);
}

/* Up to the first request, with a heap of one page. */
static void start(const char *text, const struct rules *rules) {
    load(text, rules);
    hear(EVENT_BREAK, 0, PAGE);
    hear(EVENT_INIT, 0, 1);
}

static void every_call_that_gives_a_block_must_align_it(void **state) {
    (void)state;
    static const char *const traces[] = {"a 0 8\na 1 8\n", "a 0 8\nr 0 8\n", "a 0 8\nr 1 8\n"};
    for (size_t i = 0; i < COUNT_OF(traces); i++) {
        for (uint64_t offset = 16; offset <= 32; offset++) {
            start(traces[i], &plain);
            returns(BASE);
            assert_int_equal(returns(BASE + offset),
                             offset % 16 == 0 ? FAULT_NONE : FAULT_MISALIGNED);
        }
    }
}

static void null_is_excused_only_beyond_what_break_and_mappings_leave(void **state) {
    (void)state;
    start("a 0 8192\n", &plain);
    hear(EVENT_MAP, MAPPING, PAGE);
    assert_int_equal(returns(0), FAULT_NULL_WITH_ROOM);
    start("a 0 8193\n", &plain);
    hear(EVENT_MAP, MAPPING, PAGE);
    assert_int_equal(returns(0), FAULT_OUT_OF_MEMORY);
}

static void a_realloc_that_fails_leaves_its_block_live(void **state) {
    (void)state;
    start("a 0 8\nr 0 99999\na 1 8\n", &plain);
    trace.conformance.tolerates_null = true;
    returns(BASE);
    returns(0);
    assert_int_equal(returns(BASE), FAULT_OVERLAP);
}

static void start_enclosing(void) {
    struct rules rules = plain;
    rules.block_checks = BLOCKS_ENDS_APART;
    start("a 0 8\na 1 64\na 2 8\nf 1\na 3 8\na 4 8\n", &rules);
    returns(BASE + 32);
    assert_int_equal(returns(BASE), FAULT_NONE);
}

static void an_enclosing_block_is_live_like_any_other(void **state) {
    (void)state;
    start_enclosing();
    assert_int_equal(returns(BASE + 48), FAULT_OVERLAP);
    assert_int_equal(judge.verdict.fault.block, 1);
    start_enclosing();
    returns(BASE + 64);
    returns(0);
    assert_int_equal(returns(BASE + 48), FAULT_NONE);
    assert_int_equal(returns(BASE + 32), FAULT_OVERLAP);
    assert_int_equal(judge.verdict.fault.block, 0);
}

static void a_replay_for_the_utilization_minds_only_null(void **state) {
    (void)state;
    struct rules rules = plain;
    rules.block_checks = BLOCKS_NOT_NULL;
    start("a 0 8\na 1 8\na 2 8\n", &rules);
    returns(1);
    assert_int_equal(returns(1), FAULT_NONE);
    assert_int_equal(returns(0), FAULT_NULL_WITH_ROOM);
}

static void a_payload_cannot_wrap_round_into_the_heap(void **state) {
    (void)state;
    start("a 0 18446744073709551615\n", &plain);
    assert_int_equal(returns(BASE + 16), FAULT_OUTSIDE_HEAP);
}

static void init_is_out_of_memory_only_after_a_refusal(void **state) {
    (void)state;
    load("a 0 8\n", &plain);
    assert_int_equal(hear(EVENT_INIT, 0, 0), FAULT_INIT_FAILED);
    load("a 0 8\n", &plain);
    hear(EVENT_REFUSED, 0, 2 * LIMIT);
    assert_int_equal(hear(EVENT_INIT, 0, 0), FAULT_INIT_OUT_OF_MEMORY);
    assert_int_equal(judge.verdict.fault.refused_bytes, 2 * LIMIT);
}

static void a_replay_ends_only_after_its_last_request(void **state) {
    (void)state;
    start("a 0 8\nf 0\n", &plain);
    returns(BASE);
    hear(EVENT_END, 0, 0);
    assert_false(judge.has_ended);
    returns(0);
    hear(EVENT_END, 0, 0);
    assert_true(judge.has_ended);
}

static void a_live_block_cannot_be_unmapped(void **state) {
    (void)state;
    start("a 0 8\na 1 8\nf 0\n", &plain);
    returns(BASE);
    hear(EVENT_MAP, MAPPING, 2 * PAGE);
    returns(MAPPING);
    assert_int_equal(hear(EVENT_UNMAP, MAPPING + PAGE, PAGE), FAULT_NONE);
    assert_int_equal(hear(EVENT_UNMAP, MAPPING, PAGE), FAULT_GAVE_BACK_LIVE);
    assert_int_equal(judge.verdict.fault.block, 1);
    assert_int_equal(judge.verdict.fault.request, 2);
}

static void memory_that_the_host_would_refuse_is_a_damaged_log(void **state) {
    (void)state;
    start("a 0 8\n", &plain);
    hear(EVENT_MAP, MAPPING, PAGE);
    assert_int_equal(hear(EVENT_BREAK, 0, LIMIT - PAGE), FAULT_NONE);
    assert_int_equal(hear(EVENT_BREAK, 0, LIMIT - PAGE + 1), FAULT_DAMAGED_LOG);
    start("a 0 8\n", &plain);
    assert_int_equal(hear(EVENT_MAP, MAPPING, LIMIT), FAULT_DAMAGED_LOG);
    struct rules lab = plain;
    lab.forbids_mappings = true;
    start("a 0 8\n", &lab);
    assert_int_equal(hear(EVENT_MAP, MAPPING, PAGE), FAULT_DAMAGED_LOG);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_call_that_gives_a_block_must_align_it),
        cmocka_unit_test(null_is_excused_only_beyond_what_break_and_mappings_leave),
        cmocka_unit_test(a_realloc_that_fails_leaves_its_block_live),
        cmocka_unit_test(an_enclosing_block_is_live_like_any_other),
        cmocka_unit_test(a_replay_for_the_utilization_minds_only_null),
        cmocka_unit_test(a_payload_cannot_wrap_round_into_the_heap),
        cmocka_unit_test(init_is_out_of_memory_only_after_a_refusal),
        cmocka_unit_test(a_replay_ends_only_after_its_last_request),
        cmocka_unit_test(a_live_block_cannot_be_unmapped),
        cmocka_unit_test(memory_that_the_host_would_refuse_is_a_damaged_log),
    };
    return cmocka_run_group_tests(tests, NULL, finish);
}
