/* Loads a plugin, refuses one that breaks the ABI, and describes it on the board. */
#ifndef HEAPMARK_WORKER_LOADER_H
#define HEAPMARK_WORKER_LOADER_H

#include "collector.h"

struct loaded {
    struct heapmark_plugin plugin; /* for a collector, only what describes it */
    struct heapmark_collector collector;
    bool is_collector;
};

/* A NULL path gives the process's own malloc. Fields that the plugin predates are zero. */
struct loaded loader_load(const char *path);

#endif
