#include "lab/grading/tasks.h"

#include "measure/checked_pass.h"
#include "support/clock.h"
#include "support/interrupt.h"
#include "support/memory.h"
#include "support/parallel.h"

#include <stdlib.h>

/* Of the time that is left. A turn that ends too soon is wasted, so this bounds the waste. */
#define SHARE_FOR_TURNS 0.25

struct turns {
    struct tasks *first;
    struct tasks *second;
    double seconds;
};

void tasks_add(struct tasks *tasks, struct pair *pairs, size_t start, size_t end) {
    if (start < end) {
        tasks->items = memory_extend(tasks->items, tasks->count, sizeof *tasks->items);
        tasks->items[tasks->count++] = (struct task){pairs + start, end - start};
    }
}

/* Until it is done, or the deadline comes. */
static bool work_on(struct task *task, struct error *error) {
    while (task->count > 0) {
        if (!interrupt_check(error) || !checked_pass(task->pairs, error)) {
            return interrupt_is_by_deadline();
        }
        task->count = task->pairs->row->status == STATUS_OK ? task->count - 1 : 0;
        task->pairs++;
    }
    return true;
}

static bool take_turn(void *context, size_t index, struct error *error) {
    const struct turns *const turns = context;
    const size_t firsts = turns->first->count;
    const double deadline = interrupt_deadline();
    interrupt_set_deadline(fmin(deadline, clock_seconds() + turns->seconds));
    const bool ok = work_on(index < firsts ? &turns->first->items[index]
                                           : &turns->second->items[index - firsts],
                            error);
    interrupt_set_deadline(deadline);
    return ok;
}

bool tasks_take_turns(struct tasks *first, struct tasks *second, struct error *error) {
    const size_t count = first->count + second->count;
    const double left = interrupt_deadline() - clock_seconds();
    const double in_a_row = fmax(ceil((double)count / first->jobs), 1);
    struct turns turns = {first, second, SHARE_FOR_TURNS * left / in_a_row};
    return parallel_for(count, first->jobs, take_turn, &turns, error);
}

static bool finish_task(void *context, size_t index, struct error *error) {
    struct task *const task = &((struct tasks *)context)->items[index];
    const bool ok = work_on(task, error);
    if (ok && task->count > 0) {
        const struct fault fault = fault_at(FAULT_DEADLINE, STAGE_SETUP, NO_REQUEST);
        result_fail(task->pairs->row, &fault, task->pairs->trace);
    }
    return ok;
}

static uint64_t requests_left(const struct task *task) {
    uint64_t requests = 0;
    for (size_t i = 0; i < task->count; i++) {
        requests += task->pairs[i].trace->count;
    }
    return requests;
}

static int shorter_first(const void *left, const void *right) {
    return (requests_left(left) > requests_left(right)) -
           (requests_left(left) < requests_left(right));
}

bool tasks_finish(struct tasks *tasks, struct error *error) {
    if (tasks->count > 0) {
        qsort(tasks->items, tasks->count, sizeof *tasks->items, shorter_first);
    }
    return parallel_for(tasks->count, tasks->jobs, finish_task, tasks, error);
}

void tasks_free(struct tasks *tasks) {
    free(tasks->items);
    *tasks = (struct tasks){0};
}
