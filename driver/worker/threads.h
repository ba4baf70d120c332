/* Starts the threads that stand for a trace's. */
#ifndef HEAPMARK_WORKER_THREADS_H
#define HEAPMARK_WORKER_THREADS_H

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

/* It must outlive the thread's start. */
struct thread_work {
    void (*run)(struct thread_work *work);
};

/* A stack whose top is resident already, so that it never counts as the allocator's memory. */
void *threads_new_stack(void);

/* `stack` is one of those, or NULL for libc's. If the machine refuses, the worker gives up. */
pthread_t threads_start(struct thread_work *work, void *stack);

#endif
