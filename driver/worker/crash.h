/* Notes on the board where in the plugin the worker was when it died, exited or was stopped. */
#ifndef HEAPMARK_WORKER_CRASH_H
#define HEAPMARK_WORKER_CRASH_H

#include <signal.h>

#define CRASH_STACK_BYTES 65536

/* `plugin_path` may be NULL. */
void crash_watch(const char *plugin_path);

/* Gives this thread a stack of that size, for when the fault is a stack overflow. */
void crash_watch_thread(void *stack);

/* The handler of a fatal signal. */
__attribute__((noreturn)) void crash_note_signal(int number, siginfo_t *information, void *context);

#endif
