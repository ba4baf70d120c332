/* What the compiler and the linker said, as a student can use it. The caller frees each text. */
#ifndef HEAPMARK_LAB_BUILD_MESSAGES_H
#define HEAPMARK_LAB_BUILD_MESSAGES_H

#include "support/process.h"

/* Rewords the names of files that only the build in `folder` had, and of heapmark's own. */
char *messages_for_student(const char *output, const char *folder, const char *stem);

/* The line of a failed build's output that says the most. */
char *messages_first_error(const struct process_outcome *outcome);

#endif
