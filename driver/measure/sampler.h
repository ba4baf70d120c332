/*
 * Decides who is timed when, for every command. The *subjects* of a *group* are compared with each
 * other, so they take turns at *rounds*, and whoever is furthest behind goes next. A change in the
 * machine's speed then hits all alike. A *sitting* is a share of the group's rounds, and the
 * sittings go round the groups, so that each subject meets several minutes and processes.
 *
 * The sampler times nothing itself: each round says what it measured and what that cost.
 */
#ifndef HEAPMARK_MEASURE_SAMPLER_H
#define HEAPMARK_MEASURE_SAMPLER_H

#include "measure/calm.h"
#include "measure/statistics.h"
#include "measure/step.h"
#include "support/error.h"

/*
 * A subject is sampled until it has had both its budget and the fewest rounds, or either limit.
 * It always gets one round.
 */
struct policy {
    double budget_seconds;
    uint32_t fewest_rounds;
    uint32_t most_rounds; /* 0 for no limit */
    double most_seconds;  /* 0 for no limit */
    uint32_t sittings;    /* that share the budget and the fewest rounds */
    double round_seconds; /* for a way whose rounds can be of any length */
    struct calm *calm;    /* if not NULL, only sittings on a calm core count, but for the limits */
    double watch_until;   /* by clock_seconds: sittings go on till then, to learn what calm is */
};

struct sample_taken {
    double figure;        /* 0 or NAN if the clock missed it */
    double cost_seconds;  /* which the policy goes by */
    double machine_speed; /* 0 if unknown */
};

struct sitting {
    size_t rounds;
    double cost_seconds;
    double machine_speed; /* the least in its group; NAN if unknown */
};

struct subject {
    void *item;  /* one of the group's */
    void *state; /* the way's own; it starts zeroed */
    const struct policy *policy;
    bool is_out; /* the way sets this if it has failed, and the round then counts for nothing */

    struct numbers figures;
    struct numbers sitting_medians; /* of the figures */
    struct numbers machine_speeds;
    struct sitting *sittings;
    size_t sitting_count;
};

/* How to take a sample. Each function is false only if heapmark itself cannot go on. */
struct way {
    const char *activity;
    size_t item_size;
    size_t state_size;
    bool is_pinned; /* a sitting, and each process that it starts, has its cores to itself */
    bool (*take)(struct subject *subject, struct sample_taken *sample, struct error *error);
    /* After each sitting of a subject that is not out. */
    bool (*conclude)(struct subject *subject, struct error *error);
    /* After every sitting, however it went. May be NULL. */
    void (*leave)(struct subject *subject);
};

struct group {
    const char *name;
    void *items;
    size_t count;
    struct policy policy;
    bool needs_all_cores; /* and not one, so no other group sits meanwhile */
    bool is_cut_short;    /* set if a limit ended a subject's sampling */
};

struct sampler {
    const struct way *way;
    struct group *groups;
    size_t group_count;
    uint32_t jobs; /* groups at once, as far as there are cores */
    step_fn *on_step;
    /* Asked whenever the sittings have gone round; true ends them. May be NULL. */
    bool (*is_decided)(void *context);
    void *context;
};

bool sampler_run(const struct sampler *sampler, struct error *error);

#endif
