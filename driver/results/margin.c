#include "results/margin.h"

#include "support/memory.h"

/* Past the table, the formula is within 0.002. */
double margin_in_errors(double samples) {
    static const double table[] = {NAN,   NAN,   12.706, 4.303, 3.182, 2.776, 2.571, 2.447,
                                   2.365, 2.306, 2.262,  2.228, 2.201, 2.179, 2.160, 2.145};
    const size_t entries = COUNT_OF(table);
    return samples < (double)entries ? table[lround(floor(samples))] : 1.96 + 2.4 / (samples - 2);
}

double margin_of_interval(double low, double high) {
    return fmax(log(high / low) / 2, 0); /* fmax passes over a NAN */
}

/* Not hypot, which would make the portable folder need glibc 2.35. */
double margin_of_difference(double one, double other) {
    return sqrt(one * one + other * other);
}

bool margin_ties(struct tie_group *group, double figure, double margin) {
    const bool is_tied =
        fabs(figure - group->figure) <= margin_of_difference(margin, group->margin);
    *group = is_tied ? *group : (struct tie_group){figure, margin};
    return is_tied;
}

void margin_add(struct margin_sum *sum, double margin, uint64_t samples) {
    if (margin > 0 && samples > 1) {
        const double variance = pow(margin / margin_in_errors((double)samples), 2);
        sum->variance += variance;
        sum->variance_doubt += variance * variance / (double)(samples - 1);
    }
}

double margin_total(const struct margin_sum *sum) {
    if (!(sum->variance_doubt > 0)) {
        return 0;
    }
    /* The allowance keeps rounding from costing a whole sample. */
    const double samples = 1 + sum->variance * sum->variance / sum->variance_doubt + 1e-9;
    return margin_in_errors(samples) * sqrt(sum->variance);
}
