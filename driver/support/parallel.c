#include "support/parallel.h"

#include "support/interrupt.h"
#include "support/memory.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct queue {
    parallel_task_fn *task;
    void *context;
    size_t count;
    double deadline;
    atomic_size_t next;
    atomic_bool has_failed;
    struct error *first_error;
};

static void *take_tasks(void *argument) {
    struct queue *const queue = argument;
    interrupt_set_deadline(queue->deadline);
    for (size_t index = queue->next++; index < queue->count && !queue->has_failed;
         index = queue->next++) {
        struct error error;
        if (!queue->task(queue->context, index, &error) &&
            !atomic_exchange(&queue->has_failed, true)) {
            *queue->first_error = error;
        }
    }
    return NULL;
}

bool parallel_for(size_t count, uint32_t jobs, parallel_task_fn *task, void *context,
                  struct error *error) {
    struct queue queue = {.task = task,
                          .context = context,
                          .count = count,
                          .deadline = interrupt_deadline(),
                          .first_error = error};
    const size_t wanted = jobs < count ? jobs : count;
    pthread_t *const threads = memory_new(wanted, sizeof *threads);
    size_t started = 0;
    /* This thread works too, so the tasks get done even if no other can start. */
    while (started + 1 < wanted &&
           pthread_create(&threads[started], NULL, take_tasks, &queue) == 0) {
        started++;
    }
    take_tasks(&queue);
    for (size_t i = 0; i < started; i++) {
        pthread_join(threads[i], NULL);
    }
    free(threads);
    return !queue.has_failed;
}
