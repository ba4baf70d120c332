/*
 * Numbers a program's threads from 1, in the order in which they first make a request. The program
 * knows them by names, such as the kernel's ids, and may use a name again after its thread's exit.
 * Name 0 is the main thread, number 0, which never exits. A zeroed roll knows only that one.
 */
#ifndef HEAPMARK_TRACE_TRANSCRIPT_THREADS_H
#define HEAPMARK_TRACE_TRANSCRIPT_THREADS_H

#include "support/error.h"
#include "trace/id_map.h"

struct thread_roll {
    uint64_t *names; /* by number; 0 for a thread that has exited */
    uint32_t last_number;
    uint32_t others_alive; /* beside the main thread */

    /* The rest is private. */
    size_t capacity;
    struct id_map numbers;
};

/* A name that no live thread has starts a new one. */
bool thread_roll_find(struct thread_roll *roll, uint64_t name, uint32_t *number,
                      struct error *error);

/* Returns the number of the thread that exits, or 0 if there is none to end. */
uint32_t thread_roll_end(struct thread_roll *roll, uint64_t name);

void thread_roll_free(struct thread_roll *roll);

#endif
