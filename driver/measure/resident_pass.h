/*
 * The resident pass: how much memory a program would have. A new process replays the trace once, in
 * its recorded order and with its pauses, and touches each page that the program used. It stops now
 * and then, and heapmark asks the kernel what is resident.
 */
#ifndef HEAPMARK_MEASURE_RESIDENT_PASS_H
#define HEAPMARK_MEASURE_RESIDENT_PASS_H

#include "measure/pair.h"

/* Whether the trace is large enough for whole pages to say something, and fits the machine. */
bool resident_pass_suits(const struct pair *pair);

/* Adds to a row that is ok, or fails it. False only if heapmark itself cannot go on. */
bool resident_pass(struct pair *pair, struct error *error);

#endif
