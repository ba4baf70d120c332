/* The ranking on traces of program size, for a terminal. */
#ifndef HEAPMARK_REPORT_TERMINAL_PROGRAMS_H
#define HEAPMARK_REPORT_TERMINAL_PROGRAMS_H

#include "report/table.h"
#include "results/result.h"

/* Prints nothing for a run with no such trace. Otherwise it ends with the next ranking's title. */
void programs_print(const struct results *results, const struct terminal *terminal);

#endif
