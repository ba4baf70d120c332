/* The speed of a submission, for a course that scores instructions in place of time. */
#ifndef HEAPMARK_LAB_GRADING_INSTRUCTIONS_H
#define HEAPMARK_LAB_GRADING_INSTRUCTIONS_H

#include "lab/grading/assignment.h"
#include "lab/grading/grade.h"
#include "measure/pair.h"

/* Counts the course's reference, once for all submissions. */
bool instructions_count_reference(struct assignment *assignment, struct error *error);

/*
 * `pairs` has one for each graded trace, after its checked pass. Sets the grade's two figures of
 * instructions, and may fail rows. False only if heapmark cannot go on.
 */
bool instructions_measure(const struct assignment *assignment, struct pair *pairs,
                          struct grade *grade, struct error *error);

#endif
