/* Has callgrind count the allocator's instructions, and none of the worker's. */
#ifndef HEAPMARK_WORKER_COUNTING_H
#define HEAPMARK_WORKER_COUNTING_H

#include "plugin.h"

/* Stops the count and sets it to zero. Call it before any of the allocator's code can run. */
void counting_prepare(void);

/* The same plugin, with the count running during init and the requests of one replay. */
struct heapmark_plugin counting_wrap(const struct heapmark_plugin *plugin);

#endif
