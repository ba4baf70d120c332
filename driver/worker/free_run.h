/*
 * A replay in which the trace's threads run at once. A thread waits only for a block that another
 * must hand it. Each payload has a stamp at both ends, and one that has changed ends the worker,
 * with board->damage filled in.
 */
#ifndef HEAPMARK_WORKER_FREE_RUN_H
#define HEAPMARK_WORKER_FREE_RUN_H

#include "protocol/board.h"

/* Makes the tables, which are kept until they are cleared. */
void free_run_prepare(void);
void free_run_clear(void);

/*
 * After init. Adds to `round` its NULLs, and the time by the wall from the first request to the
 * last. With `uses_payloads`, each is written when it is new and read before it is freed.
 */
void free_run(const struct heapmark_plugin *plugin, bool uses_payloads, struct round *round);

/* Frees the blocks that the last run left live. */
void free_run_free_leftovers(const struct heapmark_plugin *plugin);

#endif
