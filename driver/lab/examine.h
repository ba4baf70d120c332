/* Grades one submission: builds it, replays the traces, and scores it. */
#ifndef HEAPMARK_LAB_EXAMINE_H
#define HEAPMARK_LAB_EXAMINE_H

#include "lab/grade.h"
#include "lab/grader.h"

/* The seeds of the collector's trials are 1 to this. */
#define COLLECTOR_TRIALS 3

/* False only if heapmark cannot go on. Free the grade in either case. */
bool examine(const struct grader *grader, const char *name, const struct sources *sources,
             struct grade *grade, struct error *error);

/* The grade of a submission that has nothing to compile. */
void examine_absent(const struct grader *grader, const char *name, const char *problem,
                    struct grade *grade);

#endif
