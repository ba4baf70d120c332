/*
 * Logs which thread makes the next calls, and which threads have exited. Call these under the
 * writer's lock.
 *
 * A key's destructor cannot tell an exit, because other destructors and glibc's own teardown free
 * blocks after it. So each thread holds a robust mutex for life. The kernel marks that when the
 * thread is gone, before pthread_join returns.
 */
#ifndef HEAPMARK_PRELOAD_RECORD_THREADS_H
#define HEAPMARK_PRELOAD_RECORD_THREADS_H

#include <stdbool.h>

/* For a new log: it starts on the main thread, and knows no other. */
void threads_restart(void);

/* Whether the log's next call would be taken for this thread's. */
bool threads_is_current(void);

/* Makes this thread the current one. */
void threads_log_switch(bool watches_exit);

/* Logs the watched threads that have exited since the last time. */
void threads_log_exits(void);

#endif
