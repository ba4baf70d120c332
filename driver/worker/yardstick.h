/*
 * A fixed piece of work, which shows how fast this core is just now. Stored runs are compared by
 * it, so it must never change.
 */
#ifndef HEAPMARK_WORKER_YARDSTICK_H
#define HEAPMARK_WORKER_YARDSTICK_H

/* Fills in board->round, with its steps as the replays. */
void yardstick_run(void);

#endif
