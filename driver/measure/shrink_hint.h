/* The command that reduces a failure to a few requests. */
#ifndef HEAPMARK_MEASURE_SHRINK_HINT_H
#define HEAPMARK_MEASURE_SHRINK_HINT_H

#include "measure/pair.h"

/* False for no fault, a replay that was only too slow, and a failure that takes timing to show. */
bool shrink_can_help(const struct fault *fault);

/* For a pair that has failed its checked pass; empty if no trace file can show the failure. */
char *shrink_hint(const struct pair *pair);

#endif
