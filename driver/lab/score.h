/* A course's formulas. */
#ifndef HEAPMARK_LAB_SCORE_H
#define HEAPMARK_LAB_SCORE_H

#include "lab/course.h"
#include "lab/grade.h"

/* These two are over the rows weighted for the figure, or over all if none is. */
double score_utilization(const struct results *rows);
double score_throughput(const struct course *course, const struct results *rows);

/* Whether the row's throughput counts in score_throughput. */
bool score_counts_throughput(const struct results *rows, size_t index);

/* The grade's throughput as the course's scale takes it: plain, or over the reference's. */
double score_relative_throughput(const struct course *course, const struct grade *grade);

/* Sets the index and the points from the parts' statuses and the overall figures. */
void score_grade(const struct course *course, struct grade *grade);

double score_most_points(const struct course *course, size_t trace_count);

#endif
