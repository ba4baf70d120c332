/* Takes away the worker's rights before it loads untrusted code. */
#ifndef HEAPMARK_WORKER_CONFINE_H
#define HEAPMARK_WORKER_CONFINE_H

/* Applies the board's system call filter, if it has one. The plugin can then still be loaded. */
void confine_worker(const char *plugin_path);

#endif
