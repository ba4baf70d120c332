/* The project's own traces: short ones, as the courses have, whole programs, and threads. */
#ifndef HEAPMARK_TRACE_SUITE_H
#define HEAPMARK_TRACE_SUITE_H

#include "trace/trace_set.h"

/* `folder` is the user's name for the suite's folder, or NULL. On failure there is nothing to free.
 */
bool suite_read(const char *folder, bool with_programs, struct trace_set *set, struct error *error);

/* Whether a folder is the suite's own. */
bool suite_is_at(const char *folder);

#endif
