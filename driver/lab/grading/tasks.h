/*
 * The checked passes of one submission, in an order that makes the most of a deadline. First every
 * task gets a short turn, so that no slow one can keep a quick one from finishing. Those that need
 * longer then start again, shortest first, with all the time that is left. Without a deadline the
 * first turn has no end.
 */
#ifndef HEAPMARK_LAB_GRADING_TASKS_H
#define HEAPMARK_LAB_GRADING_TASKS_H

#include "measure/pair.h"

/* One graded trace, or all of one extra credit, which its first failure decides. */
struct task {
    struct pair *pairs; /* those still to be checked */
    size_t count;
};

struct tasks {
    struct task *items;
    size_t count;
    uint32_t jobs;
};

/* Adds the pairs from `start` up to `end` as one task, if there are any. */
void tasks_add(struct tasks *tasks, struct pair *pairs, size_t start, size_t end);

/* The deadline is that of support/interrupt.h. Neither of these takes it for an error. */

/* Gives the tasks of both sets their short turns. */
bool tasks_take_turns(struct tasks *first, struct tasks *second, struct error *error);

/* Finishes the tasks. Where the deadline comes first, the pair's row gets FAULT_DEADLINE. */
bool tasks_finish(struct tasks *tasks, struct error *error);

void tasks_free(struct tasks *tasks);

#endif
