#include "measure/sampler.h"

#include "runner/cores.h"
#include "support/clock.h"
#include "support/memory.h"
#include "support/parallel.h"

#include <math.h>
#include <stdlib.h>

struct seat {
    struct subject subject;
    struct sitting now;
    bool is_taken; /* in this sitting */
    size_t earlier_figures;
    size_t earlier_speeds;
};

struct sampling {
    const struct sampler *sampler;
    struct seat **seats; /* by group, then by item */
    uint32_t turn;       /* from 1: how often the sittings have gone round */
    uint32_t planned_turns;
    bool is_for_all_cores; /* the groups that need them sit last in each turn */
    atomic_bool has_sat;   /* anyone, in this turn */
};

/* The sum of the subject's sittings at that speed or above. One of unknown speed counts. */
static struct sitting total_of(const struct subject *subject, double least_speed) {
    struct sitting total = {0};
    for (size_t i = 0; i < subject->sitting_count; i++) {
        if (!(subject->sittings[i].machine_speed < least_speed)) {
            total.rounds += subject->sittings[i].rounds;
            total.cost_seconds += subject->sittings[i].cost_seconds;
        }
    }
    return total;
}

/* How many sittings' worth of the policy that is. fmin passes over the NAN of an empty budget. */
static double worth_of(const struct policy *policy, struct sitting done) {
    const double rounds = (double)(done.rounds * policy->sittings);
    const double worth = fmin(done.cost_seconds * policy->sittings / policy->budget_seconds,
                              rounds / policy->fewest_rounds);
    return fmax(worth, policy->most_rounds != 0 ? rounds / policy->most_rounds : 0);
}

static double worth_so_far(const struct subject *subject) {
    const struct calm *const calm = subject->policy->calm;
    return worth_of(subject->policy, total_of(subject, calm != NULL ? calm_least_speed(calm) : 0));
}

static bool is_within_limits(const struct seat *seat) {
    const struct policy *const policy = seat->subject.policy;
    const struct sitting all = total_of(&seat->subject, 0);
    return !seat->subject.is_out &&
           (policy->most_rounds == 0 || all.rounds + seat->now.rounds < policy->most_rounds) &&
           (policy->most_seconds == 0 ||
            all.cost_seconds + seat->now.cost_seconds < policy->most_seconds);
}

/* One that is ahead, as a slow one soon is, sits a turn out. That spreads its few sittings. */
static bool is_due(const struct seat *seat, uint32_t turn) {
    const struct policy *const policy = seat->subject.policy;
    return is_within_limits(seat) && (worth_so_far(&seat->subject) < fmin(turn, policy->sittings) ||
                                      clock_seconds() < policy->watch_until);
}

/* NULL once each has had its share of this sitting. */
static struct seat *furthest_behind(struct seat *seats, size_t count) {
    struct seat *next = NULL;
    double least = 1;
    for (struct seat *seat = seats; seat != seats + count; seat++) {
        const double worth = worth_of(seat->subject.policy, seat->now);
        if (seat->is_taken && worth < least && is_within_limits(seat)) {
            next = seat;
            least = worth;
        }
    }
    return next;
}

static bool take_round(const struct way *way, struct seat *seat, struct error *error) {
    struct subject *const subject = &seat->subject;
    struct sample_taken sample = {0};
    const bool ok = way->take(subject, &sample, error);
    seat->now.rounds++;
    seat->now.cost_seconds += sample.cost_seconds;
    if (sample.figure > 0) {
        numbers_add(&subject->figures, sample.figure);
    }
    if (sample.machine_speed > 0) {
        numbers_add(&subject->machine_speeds, sample.machine_speed);
    }
    return ok;
}

/* The subjects took turns, so the sitting was calm only if it was for each. */
static double note_machine_speed(struct seat *seats, size_t count) {
    double least = NAN;
    for (struct seat *seat = seats; seat != seats + count; seat++) {
        const double speed = numbers_median(&seat->subject.machine_speeds, seat->earlier_speeds);
        seat->earlier_speeds = seat->subject.machine_speeds.count;
        least = fmin(least, speed);
        if (seat->subject.policy->calm != NULL) {
            calm_note(seat->subject.policy->calm, speed);
        }
    }
    return least;
}

static void close_sitting(struct seat *seat, double machine_speed) {
    struct subject *const subject = &seat->subject;
    if (subject->figures.count > seat->earlier_figures) {
        numbers_add(&subject->sitting_medians,
                    numbers_median(&subject->figures, seat->earlier_figures));
    }
    seat->earlier_figures = subject->figures.count;
    seat->now.machine_speed = machine_speed;
    subject->sittings = memory_extend(subject->sittings, subject->sitting_count, sizeof seat->now);
    subject->sittings[subject->sitting_count++] = seat->now;
    seat->now = (struct sitting){0};
}

static bool sit(const struct way *way, struct seat *seats, size_t count, struct error *error) {
    bool ok = true;
    for (struct seat *seat = NULL; ok && (seat = furthest_behind(seats, count)) != NULL;) {
        ok = take_round(way, seat, error);
    }
    const double machine_speed = note_machine_speed(seats, count);
    for (struct seat *seat = seats; seat != seats + count; seat++) {
        if (seat->is_taken) {
            close_sitting(seat, machine_speed);
            ok = ok && (seat->subject.is_out || way->conclude(&seat->subject, error));
        }
        if (way->leave != NULL) {
            way->leave(&seat->subject);
        }
    }
    return ok;
}

static bool sit_if_due(void *context, size_t index, struct error *error) {
    struct sampling *const sampling = context;
    const struct sampler *const sampler = sampling->sampler;
    const struct group *const group = &sampler->groups[index];
    struct seat *const seats = sampling->seats[index];
    if (group->needs_all_cores != sampling->is_for_all_cores) {
        return true;
    }
    bool is_wanted = false;
    for (struct seat *seat = seats; seat != seats + group->count; seat++) {
        seat->is_taken = is_due(seat, sampling->turn);
        is_wanted |= seat->is_taken;
    }
    if (!is_wanted) {
        return true;
    }
    sampling->has_sat = true;
    const size_t groups = sampler->group_count;
    const struct run_step step = {
        sampler->way->activity, .done = (sampling->turn - 1) * groups + index,
        .total = (size_t)fmax(sampling->turn, sampling->planned_turns) * groups};
    step_announce(sampler->on_step, step, "%s", group->name);
    struct core_claim core = core_claim(!sampler->way->is_pinned ? NEEDS_NO_CORE
                                        : group->needs_all_cores ? NEEDS_ALL_CORES
                                                                 : NEEDS_ONE_CORE);
    const bool ok = sit(sampler->way, seats, group->count, error);
    core_release(&core);
    return ok;
}

static struct seat *make_seats(const struct way *way, const struct group *group) {
    struct seat *const seats = memory_new(group->count, sizeof *seats);
    for (size_t i = 0; i < group->count; i++) {
        seats[i].subject = (struct subject){.item = (uint8_t *)group->items + i * way->item_size,
                                            .state = memory_new(way->state_size, 1),
                                            .policy = &group->policy};
    }
    return seats;
}

static void clear_seats(struct group *group, struct seat *seats) {
    for (struct seat *seat = seats; seat != seats + group->count; seat++) {
        struct subject *const subject = &seat->subject;
        group->is_cut_short |= !subject->is_out && worth_so_far(subject) < group->policy.sittings;
        free(subject->state);
        free(subject->figures.values);
        free(subject->sitting_medians.values);
        free(subject->machine_speeds.values);
        free(subject->sittings);
    }
    free(seats);
}

bool sampler_run(const struct sampler *sampler, struct error *error) {
    const size_t groups = sampler->group_count;
    struct sampling sampling = {sampler, .seats = memory_new(groups, sizeof(void *))};
    for (size_t g = 0; g < groups; g++) {
        sampling.seats[g] = make_seats(sampler->way, &sampler->groups[g]);
        sampling.planned_turns =
            (uint32_t)fmax(sampling.planned_turns, sampler->groups[g].policy.sittings);
    }
    const uint32_t jobs = (uint32_t)fmin(sampler->jobs, cores_count_claimable());
    bool ok = true;
    for (bool is_over = false; ok && !is_over;) {
        sampling.turn++;
        sampling.has_sat = false;
        sampling.is_for_all_cores = false;
        ok = parallel_for(groups, jobs, sit_if_due, &sampling, error);
        sampling.is_for_all_cores = true;
        ok = ok && parallel_for(groups, 1, sit_if_due, &sampling, error);
        is_over = (!sampling.has_sat && sampling.turn >= sampling.planned_turns) ||
                  (sampler->is_decided != NULL && sampler->is_decided(sampler->context));
    }
    for (size_t g = 0; g < groups; g++) {
        clear_seats(&sampler->groups[g], sampling.seats[g]);
    }
    free(sampling.seats);
    return ok;
}
