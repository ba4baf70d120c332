/* Findings as a stored grade holds them. */
#ifndef HEAPMARK_LAB_GRADING_STORED_FINDINGS_H
#define HEAPMARK_LAB_GRADING_STORED_FINDINGS_H

#include "lab/grading/finding.h"
#include "lab/grading/json.h"

json_t *stored_findings_pack(const struct findings *findings);

/*
 * `list` is NULL in a grade of version 0.1.0, which has no findings. False if it is damaged, or
 * names a row that the part does not have. Free the findings in either case.
 */
bool stored_findings_load(const json_t *list, size_t row_count, struct findings *findings);

#endif
