/* Notes on the board where a fatal signal struck, and then lets it end the worker. */
#ifndef HEAPMARK_WORKER_CRASH_H
#define HEAPMARK_WORKER_CRASH_H

void crash_watch(void);

#endif
