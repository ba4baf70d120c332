/*
 * The process's own malloc as a plugin: glibc's, or that of a preloaded library. It is built in,
 * because dlopen would itself use the heap that is about to be measured.
 */
#ifndef HEAPMARK_WORKER_SYSTEM_MALLOC_H
#define HEAPMARK_WORKER_SYSTEM_MALLOC_H

#include "plugin.h"

/* Gives up unless `library`, or glibc if that is NULL, really serves the calls. */
struct heapmark_plugin system_malloc(const char *library);

/* Asks it to give its free pages back to the kernel, in each way that a known library has. */
void system_malloc_release(void);

/* What the process holds from glibc's malloc. */
size_t system_malloc_used_bytes(void);

#endif
