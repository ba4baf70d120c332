/* A course's formulas. */
#ifndef HEAPMARK_LAB_GRADING_FORMULAS_H
#define HEAPMARK_LAB_GRADING_FORMULAS_H

#include "lab/course/course.h"
#include "lab/grading/grade.h"

/* These three are over the rows weighted for the figure, or over all if none is. */
double formula_utilization(const struct results *rows);
double formula_throughput(const struct course *course, const struct results *rows);
double formula_instructions(const struct course *course,
                            const struct results *rows); /* a request */

/* Whether the row's speed counts in the last two. */
bool formula_counts_throughput(const struct results *rows, size_t index);

/* The grade's speed as the course's scale takes it: plain, or over the reference's. */
double formula_speed(const struct course *course, const struct grade *grade);

/* From 0 to 1. An unknown figure stays unknown. */
double formula_place_on(struct scale scale, double value);

/* Sets the index and the points from the parts' statuses and the overall figures. */
void formula_award_points(const struct course *course, struct grade *grade);

double formula_most_points(const struct course *course, size_t trace_count);

#endif
