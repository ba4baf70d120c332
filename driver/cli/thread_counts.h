/* What bench --threads asks for. */
#ifndef HEAPMARK_CLI_THREAD_COUNTS_H
#define HEAPMARK_CLI_THREAD_COUNTS_H

#include "measure/scaling.h"

/* `lists` has the value of each --threads. Their order, and any repeats, make no difference. */
bool thread_counts_plan(const struct text_list *lists, const struct text_list *trace_paths,
                        struct scaling_plan *plan, struct error *error);

#endif
