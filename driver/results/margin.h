/* Combines the margins of independent figures. A margin is half the width of a 95% interval. */
#ifndef HEAPMARK_RESULTS_MARGIN_H
#define HEAPMARK_RESULTS_MARGIN_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* Student's t: the standard errors in the margin of a mean of two samples or more. */
double margin_in_errors(double samples);

/* That of an interval of rates, as a share of its middle; 0 if it is unknown. */
double margin_of_interval(double low, double high);

/* That of a difference, from those of its two sides. */
double margin_of_difference(double one, double other);

/* The first of a run of tied rows in a ranking. */
struct tie_group {
    double figure;
    double margin;
};

#define NO_TIE_GROUP ((struct tie_group){NAN, NAN})

/*
 * Whether the next row cannot be told from the first of the group; if it can, it starts a new one.
 * Comparing with the row above would chain ties across any gap. An unknown never ties.
 */
bool margin_ties(struct tie_group *group, double figure, double margin);

/*
 * The margin of a sum, by Welch and Satterthwaite. The margin of a few samples is wide because
 * their spread is itself uncertain, and many such terms together know it better. A zeroed sum is
 * empty.
 */
struct margin_sum {
    double variance;
    double variance_doubt;
};

/* Give UNKNOWN_COUNT for a margin that is not Student's; it then counts in full. */
void margin_add(struct margin_sum *sum, double margin, uint64_t samples);

double margin_total(const struct margin_sum *sum);

#endif
