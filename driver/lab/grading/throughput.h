/* Times a submission, in turns with the course's reference if it has one. */
#ifndef HEAPMARK_LAB_GRADING_THROUGHPUT_H
#define HEAPMARK_LAB_GRADING_THROUGHPUT_H

#include "lab/grading/assignment.h"
#include "lab/grading/grade.h"
#include "measure/pair.h"

/*
 * `pairs` has one for each graded trace, after its checked pass. Sets the grade's two throughputs,
 * and may fail rows. False only if heapmark cannot go on.
 */
bool throughput_measure(const struct assignment *assignment, struct pair *pairs,
                        struct grade *grade, struct error *error);

#endif
