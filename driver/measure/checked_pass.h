/* The checked pass: whether an allocator is right on a trace, and how much memory it takes. */
#ifndef HEAPMARK_MEASURE_CHECKED_PASS_H
#define HEAPMARK_MEASURE_CHECKED_PASS_H

#include "measure/pair.h"

/* Fills in pair->row. False only if heapmark itself cannot go on. */
bool checked_pass(struct pair *pair, struct error *error);

#endif
