/* Times a submission, in turns with the course's reference if it has one. */
#ifndef HEAPMARK_LAB_THROUGHPUT_H
#define HEAPMARK_LAB_THROUGHPUT_H

#include "lab/grade.h"
#include "lab/grader.h"
#include "measure/pair.h"

/*
 * `pairs` has one for each graded trace, after its checked pass. Sets the grade's two throughputs,
 * and may fail rows. False only if heapmark cannot go on.
 */
bool throughput_measure(const struct grader *grader, const struct pair *pairs, struct grade *grade,
                        struct error *error);

#endif
