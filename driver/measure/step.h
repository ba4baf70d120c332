/* Tells how far a long run has come. */
#ifndef HEAPMARK_MEASURE_STEP_H
#define HEAPMARK_MEASURE_STEP_H

#include <stddef.h>

struct run_step {
    const char *activity; /* such as "checking" */
    const char *subject;
    size_t done;
    size_t total;
    double share; /* of the step under way */
};

/* Called as each step begins, from any thread. */
typedef void step_fn(void *unused, const struct run_step *step);

/* `on_step` may be NULL. The step's subject is made from `format`. */
__attribute__((format(printf, 3, 4))) void step_announce(step_fn *on_step, struct run_step step,
                                                         const char *format, ...);

#endif
