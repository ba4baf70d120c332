/* Notes on the board where in the plugin the worker was when it died, exited or was stopped. */
#ifndef HEAPMARK_WORKER_CRASH_H
#define HEAPMARK_WORKER_CRASH_H

#include <signal.h>

/* `plugin_path` may be NULL. */
void crash_watch(const char *plugin_path);

/* The handler of a fatal signal. */
__attribute__((noreturn)) void crash_note_signal(int number, siginfo_t *information, void *context);

#endif
