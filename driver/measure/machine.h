/* What this machine's own operations cost, measured in the run. */
#ifndef HEAPMARK_MEASURE_MACHINE_H
#define HEAPMARK_MEASURE_MACHINE_H

/* The CPU time that it takes to fault a page in and give it back; NAN if that cannot be told. */
double machine_page_fault_seconds(void);

#endif
