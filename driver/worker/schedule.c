#include "worker/schedule.h"

#include "worker/marks.h"

/*
 * Nothing holds a producer back, so it could fill the machine before its consumer has begun. All
 * lanes therefore meet whenever the trace has allocated this much more.
 */
#define BYTES_BETWEEN_MEETINGS (UINT64_C(1) << 30U)

struct planner {
    struct schedule *schedule;
    uint32_t *next;   /* by lane: where its next step goes */
    uint32_t *givers; /* by slot: the step that gave its block */
};

/* Until there is a table of steps, it only counts them. */
static void add_step(const struct planner *planner, uint32_t lane, uint32_t index) {
    const struct schedule *const schedule = planner->schedule;
    const uint32_t place = planner->next[lane]++;
    if (schedule->steps == NULL) {
        return;
    }
    struct lane_step *const step = &schedule->steps[place];
    *step = (struct lane_step){.request = index, .source = NO_STEP};
    if (index >= STEP_MEET) {
        return;
    }
    const struct request *const request = &channel_requests()[index];
    if (request_takes_block(request)) {
        step->source = planner->givers[request->slot];
        const bool is_own = step->source >= schedule->starts[lane] && step->source < place;
        schedule->steps[step->source].fate = is_own ? FATE_KEPT : FATE_HANDED;
    }
    step->fate = request_gives_block(request) ? FATE_LEFT_LIVE : FATE_NONE;
    planner->givers[request->slot] = place;
}

static void add_steps(const struct planner *planner) {
    const struct request *const requests = channel_requests();
    const struct mark *mark = channel_marks();
    const struct mark *const marks_end = mark + board->job.mark_count;
    uint32_t lane = MAIN_LANE;
    uint64_t allocated = 0;
    uint32_t last_meeting = 0;
    for (uint32_t i = 0; i < board->job.request_count; i++) {
        for (; mark != marks_end && mark->before == i; mark++) {
            if (mark->kind == MARK_THREAD) {
                lane = mark->subject;
            } else if (mark->kind == MARK_EXIT) {
                add_step(planner, mark->subject, STEP_EXIT);
            }
        }
        add_step(planner, lane, i);
        allocated += requests[i].bytes;
        /* The second test keeps the meetings' steps fewer than the requests. */
        if (allocated >= BYTES_BETWEEN_MEETINGS &&
            i - last_meeting >= planner->schedule->lane_count) {
            allocated = 0;
            last_meeting = i;
            for (uint32_t each = 0; each < planner->schedule->lane_count; each++) {
                add_step(planner, each, STEP_MEET);
            }
        }
    }
}

struct schedule schedule_make(void) {
    const uint32_t lanes = board->job.lane_count;
    const uint32_t slots = board->job.slot_count;
    marks_prepare();
    struct schedule schedule = {.starts = channel_new_table(lanes + 1, sizeof(uint32_t)),
                                .lane_count = lanes};
    const struct planner planner = {&schedule, channel_new_table(lanes, sizeof(uint32_t)),
                                    channel_new_table(slots, sizeof(uint32_t))};
    add_steps(&planner);
    for (uint32_t lane = 0; lane < lanes; lane++) {
        schedule.starts[lane + 1] = schedule.starts[lane] + planner.next[lane];
        planner.next[lane] = schedule.starts[lane];
    }
    schedule.step_count = schedule.starts[lanes];
    schedule.steps = channel_new_table(schedule.step_count, sizeof *schedule.steps);
    add_steps(&planner);
    channel_free_table(planner.next, lanes, sizeof(uint32_t));
    channel_free_table(planner.givers, slots, sizeof(uint32_t));
    return schedule;
}

void schedule_free(struct schedule *schedule) {
    channel_free_table(schedule->steps, schedule->step_count, sizeof *schedule->steps);
    channel_free_table(schedule->starts, schedule->lane_count + 1, sizeof(uint32_t));
    *schedule = (struct schedule){0};
}
