/* Loads a plugin, refuses one that breaks the ABI, and describes it on the board. */
#ifndef HEAPMARK_WORKER_LOADER_H
#define HEAPMARK_WORKER_LOADER_H

#include "plugin.h"

/* A NULL path gives the process's own malloc. Fields that the plugin predates are zero. */
struct heapmark_plugin loader_load(const char *path);

#endif
