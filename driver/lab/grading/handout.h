/* Grading by the checks of the course's own driver, after the strict passes have had their say. */
#ifndef HEAPMARK_LAB_GRADING_HANDOUT_H
#define HEAPMARK_LAB_GRADING_HANDOUT_H

#include "lab/grading/checked_file.h"

/* Gives the rows the driver's verdicts and utilizations, and the grade the speed that follows. */
bool handout_regrade(const struct checked_file *file, struct grade *grade, struct error *error);

/* Marks the findings that show only on traces which the driver passes. */
void handout_mark_findings(const struct pair *pairs, struct findings *findings);

/* For a strict grade that has failed: marks its findings, and fills in its handout_ figures. */
bool handout_compare(const struct checked_file *file, struct grade *grade, struct error *error);

#endif
