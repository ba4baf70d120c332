#include "measure/statistics.h"

#include "results/margin.h"
#include "support/memory.h"

#include <stdlib.h>

/* Fewer samples than this have no pair that holds the median 95 times in 100. */
#define FEWEST_FOR_RANKS 6

static int compare_doubles(const void *left, const void *right) {
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

void statistics_sort(double *samples, size_t count) {
    qsort(samples, count, sizeof *samples, compare_doubles);
}

static size_t rank_of(size_t count, uint32_t per_mille) {
    return (count * per_mille + 999) / 1000 - 1;
}

double statistics_percentile(const double *sorted, size_t count, uint32_t per_mille) {
    return sorted[rank_of(count, per_mille)];
}

/* Finds the answer a byte at a time, by counting the samples that share its higher bytes. */
uint32_t statistics_percentile_unsorted(const uint32_t *samples, size_t count, uint32_t per_mille) {
    size_t rank = rank_of(count, per_mille);
    uint64_t found = 0;
    for (uint32_t bits = 32; bits > 0; bits -= 8) {
        size_t tally[256] = {0};
        for (size_t i = 0; i < count; i++) {
            if ((uint64_t)samples[i] >> bits == found) {
                tally[(uint8_t)(samples[i] >> (bits - 8))]++;
            }
        }
        uint32_t byte = 0;
        for (; rank >= tally[byte]; byte++) {
            rank -= tally[byte];
        }
        found = found << 8U | byte;
    }
    return (uint32_t)found;
}

/* The highest k for which at most k of `count` fair coins fall heads with chance 2.5% or less. */
static size_t lower_rank(size_t count) {
    double log_chance = -(double)count * M_LN2; /* of exactly k */
    double tail = exp(log_chance);
    for (size_t k = 0;; k++) {
        log_chance += log((double)(count - k) / (double)(k + 1));
        tail += exp(log_chance);
        if (tail > 0.025) {
            return k;
        }
    }
}

static double log_mean(const double *samples, size_t count) {
    double mean = 0;
    for (size_t i = 0; i < count; i++) {
        mean += log(samples[i]) / (double)count;
    }
    return mean;
}

static double log_deviation(const double *samples, size_t count) {
    const double mean = log_mean(samples, count);
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        squares += pow(log(samples[i]) - mean, 2);
    }
    return sqrt(squares / (double)(count - 1));
}

/* For two samples or more. */
static void widen_by_t(struct estimate *estimate, const double *samples, size_t count) {
    const double spread =
        exp(margin_in_errors((double)count) * log_deviation(samples, count) / sqrt((double)count));
    estimate->low = fmin(estimate->low, estimate->median / spread);
    estimate->high = fmax(estimate->high, estimate->median * spread);
}

struct estimate estimate_geometric_mean(const double *samples, size_t count) {
    struct estimate estimate = {exp(log_mean(samples, count)), NAN, NAN};
    if (count > 1) {
        widen_by_t(&estimate, samples, count);
    }
    return estimate;
}

struct estimate estimate_median(double *samples, size_t count) {
    statistics_sort(samples, count);
    struct estimate estimate = {(samples[(count - 1) / 2] + samples[count / 2]) / 2, NAN, NAN};
    if (count >= FEWEST_FOR_RANKS) {
        const size_t rank = lower_rank(count);
        estimate.low = samples[rank];
        estimate.high = samples[count - 1 - rank];
    } else if (count > 1) {
        widen_by_t(&estimate, samples, count);
    }
    return estimate;
}

struct estimate estimate_over_sittings(struct numbers *samples, const struct numbers *medians) {
    struct estimate estimate = estimate_median(samples->values, samples->count);
    if (medians->count > 1) {
        widen_by_t(&estimate, medians->values, medians->count);
    }
    return estimate;
}

void numbers_add(struct numbers *numbers, double value) {
    numbers->values = memory_extend(numbers->values, numbers->count, sizeof value);
    numbers->values[numbers->count++] = value;
}

double numbers_least(const struct numbers *numbers) {
    double least = NAN;
    for (size_t i = 0; i < numbers->count; i++) {
        least = fmin(least, numbers->values[i]);
    }
    return least;
}

double numbers_median(struct numbers *numbers, size_t first) {
    return numbers->count > first
               ? estimate_median(numbers->values + first, numbers->count - first).median
               : NAN;
}
