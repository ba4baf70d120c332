/* Tells a student why the driver that they tested with did not show a fault. */
#ifndef HEAPMARK_LAB_OUTPUT_WHY_MISSED_H
#define HEAPMARK_LAB_OUTPUT_WHY_MISSED_H

#include "measure/handout_checks.h"
#include "results/fault.h"
#include "trace/trace.h"

/* One sentence, for a fault on a trace that the driver passes. The caller frees it. */
char *why_missed(const struct handout_checks *checks, const struct fault *fault,
                 const struct trace *trace);

#endif
