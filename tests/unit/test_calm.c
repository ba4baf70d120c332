/* What speed counts as calm, given the readings so far. */
#include "unit.h"

#include "measure/calm.h"

#include <math.h>

static double least_after(uint32_t fast_readings, uint32_t slow_readings) {
    struct calm calm = {0};
    for (uint32_t i = 0; i < fast_readings + slow_readings; i++) {
        calm_note(&calm, i < fast_readings ? 3e9 : 2e9);
    }
    return calm_least_speed(&calm);
}

static void a_few_fast_readings_set_the_standard(void **state) {
    (void)state;
    assert_in_range((uint64_t)least_after(5, 95), 2800000000, 2900000000);
}

static void a_freak_reading_does_not(void **state) {
    (void)state;
    assert_in_range((uint64_t)least_after(1, 99), 1850000000, 1950000000);
}

static void readings_that_mean_nothing_are_harmless(void **state) {
    (void)state;
    struct calm calm = {0};
    calm_note(&calm, NAN);
    calm_note(&calm, 0);
    calm_note(&calm, -1);
    assert_true(calm_least_speed(&calm) == 0);
    calm_note(&calm, INFINITY);
    assert_true(isfinite(calm_least_speed(&calm)));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_few_fast_readings_set_the_standard),
        cmocka_unit_test(a_freak_reading_does_not),
        cmocka_unit_test(readings_that_mean_nothing_are_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
