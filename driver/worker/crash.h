/* Notes on the board where in the plugin the worker was when it died, exited or was stopped. */
#ifndef HEAPMARK_WORKER_CRASH_H
#define HEAPMARK_WORKER_CRASH_H

/* `plugin_path` may be NULL. */
void crash_watch(const char *plugin_path);

#endif
