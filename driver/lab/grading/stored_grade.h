/*
 * A finished grade on disk, under the digest of all that it depends on. That is how a run resumes,
 * how only what has changed is graded again, and how shards meet.
 */
#ifndef HEAPMARK_LAB_GRADING_STORED_GRADE_H
#define HEAPMARK_LAB_GRADING_STORED_GRADE_H

#include "lab/grading/grade.h"
#include "support/digest.h"
#include "support/error.h"

bool stored_grade_save(const char *folder, const struct digest *digest, const struct grade *grade,
                       struct error *error);

/* False, with nothing to free, if there is no whole grade under that digest. */
bool stored_grade_load(const char *folder, const struct digest *digest, struct grade *grade);

#endif
