#include "unit.h"

#include "measure/statistics.h"
#include "results/margin.h"
#include "results/result.h"
#include "support/random.h"

#define TRIALS 4000
#define MOST_ROUNDS 10

static double total_of(const double *margins, size_t count, uint64_t samples) {
    struct margin_sum sum = {0};
    for (size_t i = 0; i < count; i++) {
        margin_add(&sum, margins[i], samples);
    }
    return margin_total(&sum);
}

static void one_term_keeps_its_margin(void **state) {
    (void)state;
    const double margin = 0.07;
    for (uint64_t samples = 2; samples <= 40; samples++) {
        assert_true(fabs(total_of(&margin, 1, samples) - margin) < 1e-9);
    }
}

static void margins_of_unknown_samples_add_as_squares(void **state) {
    (void)state;
    const double margins[] = {3, 0, 4};
    assert_true(fabs(total_of(margins, 3, UNKNOWN_COUNT) - 5) < 1e-9);
    assert_true(total_of(margins, 0, UNKNOWN_COUNT) == 0);
    assert_true(total_of(margins, 3, 1) == 0);
}

/* Nearly normal, with a mean of 0 and a deviation of 1. */
static double noise(struct random *random) {
    double sum = -6;
    for (uint32_t i = 0; i < 12; i++) {
        sum += (double)random_between(random, 0, 1000000) / 1e6;
    }
    return sum;
}

/* How often the margin of a sum of log rates holds its true value, which is 0. */
static double coverage(uint32_t traces, uint32_t rounds) {
    struct random random = {traces};
    uint32_t held = 0;
    for (uint32_t trial = 0; trial < TRIALS; trial++) {
        struct margin_sum sum = {0};
        double logs = 0;
        for (uint32_t t = 0; t < traces; t++) {
            double rates[MOST_ROUNDS];
            for (uint32_t r = 0; r < rounds; r++) {
                rates[r] = exp(0.02 * (1 + t % 3) * noise(&random));
            }
            const struct estimate estimate = estimate_geometric_mean(rates, rounds);
            logs += log(estimate.median);
            margin_add(&sum, margin_of_interval(estimate.low, estimate.high), rounds);
        }
        held += fabs(logs) <= margin_total(&sum);
    }
    return (double)held / TRIALS;
}

/* Added as squares, seven traces' margins of three rounds would hold it 999 times in 1,000. */
static void a_sum_lies_within_its_margin_about_95_times_in_100(void **state) {
    (void)state;
    const uint32_t shapes[][2] = {{1, 3}, {3, 3}, {7, 3}, {7, MOST_ROUNDS}};
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        assert_in_range(lround(1000 * coverage(shapes[i][0], shapes[i][1])), 935, 980);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_term_keeps_its_margin),
        cmocka_unit_test(margins_of_unknown_samples_add_as_squares),
        cmocka_unit_test(a_sum_lies_within_its_margin_about_95_times_in_100),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
