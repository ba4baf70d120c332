/* The ways to replay the trace. Each starts the plugin afresh and follows board->job. */
#ifndef HEAPMARK_WORKER_REPLAY_H
#define HEAPMARK_WORKER_REPLAY_H

#include "worker/loader.h"

/* Logs what happens, and stops at the first fault that only the worker can see. */
void replay_checked(const struct heapmark_plugin *plugin);

/* Fills in board->round. */
void replay_timed(const struct heapmark_plugin *plugin);

/*
 * The same for one replay, from init on, that writes each payload and reads it when it is freed.
 * Its tables are made before it, and cleared after.
 */
void replay_fresh_prepare(void);
void replay_fresh(const struct heapmark_plugin *plugin);
void replay_fresh_clear(void);

/* The first call makes the tables. Each later one takes the process's one replay further. */
void replay_resident(const struct heapmark_plugin *plugin);

void replay_latency(const struct heapmark_plugin *plugin);

/* A graph's checked replay: logs where objects are, and stops at the first that is not as it was.
 */
void replay_graph_checked(const struct heapmark_collector *collector);

/* One replay, which fills in board->round and logs its pauses. A malloc frees what dies. */
void replay_graph_timed(const struct loaded *loaded);

#endif
