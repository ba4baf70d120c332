#include "unit.h"

#include "results/fault.h"
#include "support/memory.h"
#include "support/text.h"

#include <signal.h>

static bool are_same(struct fault left, struct fault right) {
    assert_int_equal(fault_is_same(&left, &right), fault_is_same(&right, &left));
    return fault_is_same(&left, &right);
}

static void a_fault_is_the_same_whatever_its_numbers(void **state) {
    (void)state;
    const struct fault overlap = {FAULT_OVERLAP, .request = 0, .address = 0x8af, .block = 3};
    assert_true(are_same(
        overlap, (struct fault){FAULT_OVERLAP, .request = 1, .address = 0x10, .block = 12}));
    assert_false(are_same(overlap, (struct fault){FAULT_MISALIGNED, .address = 0x8af}));
    assert_false(are_same(overlap, (struct fault){FAULT_OVERLAP, .stage = STAGE_INIT}));
}

static void a_failed_check_is_the_same_if_its_words_are(void **state) {
    (void)state;
    const struct fault check = {FAULT_CHECK_FAILED, .quote = "bin2 has 0x1f at 8"};
    assert_true(
        are_same(check, (struct fault){FAULT_CHECK_FAILED, .quote = "bin2 has 0xa0 at 100"}));
    assert_false(
        are_same(check, (struct fault){FAULT_CHECK_FAILED, .quote = "bin3 has 0x1f at 8"}));
    assert_false(are_same(check, (struct fault){FAULT_CHECK_FAILED, .quote = "bin2 has 0x1f"}));
}

static void a_crash_is_the_same_in_the_same_function(void **state) {
    (void)state;
    const struct fault crash = {FAULT_SIGNAL, .amount = SIGSEGV, .address = 8,
                                .frames = {{"fit1", "mm.c:4"}}};
    assert_true(are_same(crash, (struct fault){FAULT_SIGNAL, .amount = SIGSEGV, .quote = "a, in b",
                                               .frames = {{"fit1", "mm.c:9"}}}));
    assert_false(are_same(
        crash, (struct fault){FAULT_SIGNAL, .amount = SIGSEGV, .frames = {{"fit2", "mm.c:4"}}}));
    assert_false(are_same(
        crash, (struct fault){FAULT_SIGNAL, .amount = SIGBUS, .frames = {{"fit1", "mm.c:4"}}}));
}

static void a_loop_is_the_same_when_stopped_in_its_helper(void **state) {
    (void)state;
    const struct fault hang = {FAULT_HANG, .frames = {{"fit", "mm.c:4"}, {"get", "mm.c:9"}}};
    assert_true(are_same(
        hang, (struct fault){FAULT_HANG, .frames = {{"next", "mm.c:1"}, {"fit", "mm.c:5"}}}));
    assert_false(are_same(
        hang, (struct fault){FAULT_HANG, .frames = {{"grow", "mm.c:7"}, {"get", "mm.c:9"}}}));
}

static void a_limit_is_the_same_wherever_it_was_reached(void **state) {
    (void)state;
    static const enum fault_kind limits[] = {FAULT_TOO_SLOW, FAULT_TOO_MUCH_RESIDENT};
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        assert_true(are_same((struct fault){limits[i], .frames = {{"fit", "mm.c:4"}}},
                             (struct fault){limits[i], .frames = {{"grow", "mm.c:7"}}}));
    }
}

/* These are in users' results.csv files. Names may be added, but none may change. */
static void each_name_keeps_its_spelling_and_status(void **state) {
    (void)state;
    static const struct {
        enum status status;
        const char *names;
    } groups[] = {
        {STATUS_INVALID,
         "init-failed null-with-room misaligned ends-past-break ends-past-mapping "
         "outside-heap overlap unwritable-payload overwritten data-lost unreadable-payload"
         " check-failed gave-back-live mapped-twice unmapped-foreign broke-lab-rule "
         "disturbed-worker damaged-log null-in-timing init-failed-in-timing "
         "wrote-past-break used-libc no-reuse bad-walk not-resident"},
        {STATUS_OUT_OF_MEMORY, "init-out-of-memory out-of-memory unmap-refused too-much-resident"},
        {STATUS_CRASH, "signal exit worker-gave-up"},
        {STATUS_TIMEOUT, "hang too-slow starved"},
        {STATUS_UNSUPPORTED, "needs-realloc needs-64-bits"},
        {STATUS_SKIPPED, "not-in-lab needs-heap-limit deadline"},
    };
    for (size_t g = 0; g < COUNT_OF(groups); g++) {
        struct text_list names = {0};
        text_list_split(&names, groups[g].names, ' ');
        for (size_t i = 0; i < names.count; i++) {
            const enum fault_kind kind = fault_kind_named(names.items[i]);
            assert_string_equal(fault_name(kind), names.items[i]);
            assert_int_equal(fault_status(kind), groups[g].status);
        }
        text_list_free(&names);
    }
}

static void every_kind_has_a_name_of_its_own_and_is_not_ok(void **state) {
    (void)state;
    for (enum fault_kind kind = 0; kind < FAULT_KIND_COUNT; kind++) {
        assert_int_equal(fault_kind_named(fault_name(kind)), kind);
        assert_int_equal(fault_status(kind) == STATUS_OK, kind == FAULT_NONE);
    }
    assert_int_equal(fault_kind_named("from-a-later-version"), FAULT_NONE);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fault_is_the_same_whatever_its_numbers),
        cmocka_unit_test(a_failed_check_is_the_same_if_its_words_are),
        cmocka_unit_test(a_crash_is_the_same_in_the_same_function),
        cmocka_unit_test(a_loop_is_the_same_when_stopped_in_its_helper),
        cmocka_unit_test(a_limit_is_the_same_wherever_it_was_reached),
        cmocka_unit_test(each_name_keeps_its_spelling_and_status),
        cmocka_unit_test(every_kind_has_a_name_of_its_own_and_is_not_ok),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
