/* Minimum mutator utilization, against trying every window; and the merging of replays. */
#include "unit.h"

#include "measure/gc/pauses.h"
#include "support/memory.h"
#include "support/random.h"

enum {
    PAUSES = 12,
    LONGEST = 9
};

static void the_least_utilization_is_that_of_the_worst_window(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 50; seed++) {
        struct random random = {seed};
        struct pause items[PAUSES];
        bool is_paused[(2 * PAUSES + 1) * LONGEST] = {false}; /* by the second */
        uint64_t end = 0;
        for (size_t i = 0; i < PAUSES; i++) {
            const uint64_t before = random_between(&random, 0, LONGEST);
            const uint64_t length = random_between(&random, 1, LONGEST);
            items[i] = (struct pause){(double)before, (double)length, 0};
            end += before + length;
            for (uint64_t second = end - length; second < end; second++) {
                is_paused[second] = true;
            }
        }
        end += seed % LONGEST;
        const struct pauses pauses = {items, PAUSES, (double)(seed % LONGEST)};
        for (uint64_t window = 1; window <= end; window++) {
            uint64_t most = 0;
            for (uint64_t at = 0, paused = 0; at < end; at++) {
                paused = paused + is_paused[at] - (at >= window && is_paused[at - window]);
                most = paused > most ? paused : most;
            }
            assert_true(fabs(pauses_least_utilization(&pauses, (double)window) - 1 +
                             (double)most / (double)window) < 1e-9);
        }
        assert_true(isnan(pauses_least_utilization(&pauses, (double)end + 1)));
    }
}

static struct pauses two_pauses(double first, double second, uint32_t achieved) {
    struct pause *const items = memory_new(2, sizeof *items);
    items[0] = (struct pause){1, first, 0};
    items[1] = (struct pause){1, second, achieved};
    return (struct pauses){items, 2, 1};
}

static void an_interrupt_in_one_replay_is_left_out(void **state) {
    (void)state;
    struct pauses kept = {0};
    struct pauses replays[] = {two_pauses(50, 3, 2), two_pauses(2, 40, 2), two_pauses(1, 30, 1),
                               two_pauses(1, 1, 1)};
    static const double longest[] = {50e9, 3e9, 3e9, 1e9};
    struct gc_row row;
    for (size_t i = 0; i < COUNT_OF(replays); i++) {
        pauses_merge(&kept, &replays[i]);
        pauses_fill_in(&kept, &row);
        assert_near(row.pause_max_ns, longest[i]);
    }
    assert_true(row.pauses == 2 && row.collections == 1 && row.full_collections == 0);
    pauses_free(&kept);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_least_utilization_is_that_of_the_worst_window),
        cmocka_unit_test(an_interrupt_in_one_replay_is_left_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
