/* The checked pass: whether an allocator is right on a trace, and how much memory it takes. */
#ifndef HEAPMARK_MEASURE_CHECKED_PASS_H
#define HEAPMARK_MEASURE_CHECKED_PASS_H

#include "measure/pair.h"

/* Fills in pair->row. False only if heapmark itself cannot go on. */
bool checked_pass(struct pair *pair, struct error *error);

/* The row's line; but for an overwritten payload, that of the request which wrote there. */
uint64_t checked_pass_line_to_blame(const struct result *row);

#endif
