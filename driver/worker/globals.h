/* Compares the plugin's globals after a second init with what they were after the first. */
#ifndef HEAPMARK_WORKER_GLOBALS_H
#define HEAPMARK_WORKER_GLOBALS_H

#include "plugin.h"

/* Call it as a replay begins, before resident memory is measured. */
void globals_before_init(const struct heapmark_plugin *plugin);

/*
 * True if they are known to be as the first init left them. Logs those that are still as the
 * replay since then left them.
 */
bool globals_after_init(void);

/* Of the file that holds this code. */
size_t globals_total_bytes(uintptr_t code);

#endif
