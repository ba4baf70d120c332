#include "worker/turns.h"

#include "protocol/steady.h"
#include "worker/channel.h"
#include "worker/marks.h"
#include "worker/threads.h"

#include <errno.h>
#include <semaphore.h>
#include <time.h>
#include <unistd.h>

struct lane {
    struct thread_work work;
    sem_t baton;
    pthread_t thread;
    void *stack;
    bool is_alive;
};

/* Only the thread that has the baton uses these. */
static struct lane *lanes;
static struct {
    stretch_fn *make_requests;
    void *context;
    const struct mark *mark; /* the next */
    const struct mark *marks_end;
    uint32_t request; /* the next */
    uint32_t end;
    uint32_t lane; /* that makes it */
    uint32_t lane_count;
    bool keeps_pauses;
    bool has_failed;
} turns;

static void pause_for(uint64_t milliseconds) {
    const bool waits = heapmark_steady_pause != NULL ? !heapmark_steady_pause(milliseconds)
                                                     : board->job.waits_out_pauses != 0;
    struct timespec left = {(time_t)(milliseconds / 1000), (long)(milliseconds % 1000) * 1000000};
    if (waits) {
        TEMP_FAILURE_RETRY(nanosleep(&left, &left));
    }
}

static void wait_for_baton(struct lane *lane) {
    TEMP_FAILURE_RETRY(sem_wait(&lane->baton));
}

static void end_thread(struct lane *lane) {
    lane->is_alive = false;
    sem_post(&lane->baton);
    pthread_join(lane->thread, NULL);
}

/* Starting and joining call malloc and free, which no thread should do but one that lives on. */
static bool needs_main_thread(const struct mark *mark) {
    return turns.lane_count > 1 && (mark->kind == MARK_EXIT ||
                                    (mark->kind == MARK_THREAD && !lanes[mark->subject].is_alive));
}

static void follow_mark(const struct mark *mark) {
    if (needs_main_thread(mark)) {
        struct lane *const lane = &lanes[mark->subject];
        if (mark->kind == MARK_EXIT) {
            channel_set_phase(PHASE_THREAD_EXIT);
            end_thread(lane);
        } else {
            lane->is_alive = true;
            lane->thread = threads_start(&lane->work, lane->stack);
        }
    }
    if (mark->kind == MARK_THREAD && turns.lane_count > 1) {
        turns.lane = mark->subject;
    } else if (mark->kind == MARK_PAUSE && turns.keeps_pauses) {
        pause_for(mark->amount);
    }
}

/* Does all that this lane can. Returns the one that must go on; the main one if that is all. */
static uint32_t take_turn(uint32_t own_lane) {
    while (!turns.has_failed) {
        const uint32_t marked = turns.mark != turns.marks_end ? turns.mark->before : NO_REQUEST;
        if (marked == turns.request) {
            if (own_lane != MAIN_LANE && needs_main_thread(turns.mark)) {
                break;
            }
            follow_mark(turns.mark++);
        } else if (turns.request == turns.end) {
            break;
        } else if (turns.lane != own_lane) {
            return turns.lane;
        } else {
            const uint32_t first = turns.request;
            turns.request = marked < turns.end ? marked : turns.end;
            turns.has_failed = !turns.make_requests(turns.context, first, turns.request);
        }
    }
    return MAIN_LANE;
}

static void run_lane(struct thread_work *work) {
    struct lane *const lane = (struct lane *)work;
    for (wait_for_baton(lane); lane->is_alive; wait_for_baton(lane)) {
        sem_post(&lanes[take_turn((uint32_t)(lane - lanes))].baton);
    }
}

static void make_lanes(uint32_t count) {
    lanes = channel_new_table(count, sizeof *lanes);
    for (uint32_t i = 0; i < count; i++) {
        lanes[i] = (struct lane){.work = {run_lane},
                                 .stack = i == MAIN_LANE ? NULL : threads_new_stack(),
                                 .is_alive = i == MAIN_LANE};
        sem_init(&lanes[i].baton, 0, 0);
    }
    if (heapmark_steady_expect_threads != NULL) {
        heapmark_steady_expect_threads();
    }
}

void turns_prepare(stretch_fn *make_requests, void *context, bool keeps_pauses) {
    marks_prepare();
    turns = (__typeof__(turns)){.make_requests = make_requests,
                                .context = context,
                                .mark = channel_marks(),
                                .marks_end = channel_marks() + board->job.mark_count,
                                .lane_count = board->job.lane_count,
                                .keeps_pauses = keeps_pauses};
    if (lanes == NULL && turns.lane_count > 1) {
        make_lanes(turns.lane_count);
    }
}

bool turns_go_on(uint32_t end) {
    turns.end = end;
    for (uint32_t next = take_turn(MAIN_LANE); next != MAIN_LANE; next = take_turn(MAIN_LANE)) {
        sem_post(&lanes[next].baton);
        wait_for_baton(&lanes[MAIN_LANE]);
    }
    return !turns.has_failed;
}

void turns_finish(void) {
    for (uint32_t i = MAIN_LANE + 1; i < turns.lane_count; i++) {
        if (lanes[i].is_alive) {
            channel_set_phase(PHASE_THREAD_EXIT);
            end_thread(&lanes[i]);
        }
    }
}
