/*
 * Each lane's share of a threaded trace, as a list of steps for a free run. A block passes from the
 * step that gives it to the step that takes it. Slots play no part: one that another thread used
 * again would make up a dependency between the two.
 */
#ifndef HEAPMARK_WORKER_SCHEDULE_H
#define HEAPMARK_WORKER_SCHEDULE_H

#include <stdatomic.h>
#include <stdint.h>

/* In place of a request. */
#define STEP_EXIT UINT32_MAX       /* the thread ends, and a new one goes on with the lane */
#define STEP_MEET (UINT32_MAX - 1) /* all lanes wait for each other */

#define NO_STEP UINT32_MAX

/* What becomes of the block that a step gives. */
enum fate {
    FATE_NONE, /* it gives none */
    FATE_LEFT_LIVE,
    FATE_KEPT, /* its own lane takes it */
    FATE_HANDED
};

struct lane_step {
    uint8_t *block; /* that it got, in the replay under way */
    uint32_t request;
    uint32_t source; /* the step whose block it takes */
    uint32_t fate;
    _Atomic uint32_t arrival; /* of a block that is handed on; the replay's to use */
};

struct schedule {
    struct lane_step *steps;
    uint32_t *starts; /* by lane, and one more: its first step */
    uint32_t lane_count;
    uint32_t step_count;
};

struct schedule schedule_make(void);
void schedule_free(struct schedule *schedule);

#endif
