#include "worker/replay.h"

#include "support/clock.h"
#include "worker/channel.h"
#include "worker/host.h"
#include "worker/objects.h"
#include "worker/yardstick.h"

#include <sys/prctl.h>

static struct objects objects;
static uint32_t handle_count;
static uint64_t moves;

/* By the CPU clock, so that a pause in which the worker lost its core is no longer for it. */
static struct {
    bool is_running;
    uint64_t last_end;
    uint64_t begun;
} pauses;

static void moved(struct heapmark_object *object) {
    objects_note_move(objects.by_handle, handle_count, object);
    moves++;
}

static void begin_pause(void) {
    pauses.begun = clock_cpu_nanoseconds();
}

static void end_pause(enum heapmark_pause achieved) {
    const uint64_t now = clock_cpu_nanoseconds();
    if (pauses.is_running) {
        channel_log((struct event){EVENT_PAUSE, achieved, pauses.begun - pauses.last_end,
                                   now - pauses.begun});
        pauses.last_end = now;
        objects_count_pause(achieved);
    }
}

/* ---- A malloc, and nothing at all, as collectors */

static const struct heapmark_plugin *plugin;

static struct heapmark_object *allocate_by_malloc(size_t bytes, size_t slot_count) {
    struct heapmark_object *const object = plugin->malloc(bytes);
    for (size_t i = 0; object != NULL && i < slot_count; i++) {
        object->slots[i] = NULL;
        __asm__(""); /* as in the collectors, for a few slots a loop is quicker than memset */
    }
    return object;
}

static struct heapmark_object *one_object;

static struct heapmark_object *allocate_nothing(size_t bytes, size_t slot_count) {
    (void)bytes;
    (void)slot_count;
    return one_object;
}

static void make_one_object(const struct step *end) {
    size_t most_slots = 0;
    for (const struct step *step = objects.steps; step != end; step++) {
        most_slots = step->kind == STEP_NEW && step->slots > most_slots ? step->slots : most_slots;
    }
    one_object = channel_new_table(1 + most_slots, sizeof(uint64_t));
}

/* An allocator with its own memory cannot be reset in any other way. */
static void free_leftovers(const struct step *end) {
    for (const struct step *step = objects.steps; step != end; step++) {
        if (step->kind == STEP_NEW || step->kind == STEP_DEATH) {
            objects.by_handle[step->handle].label = step->kind == STEP_NEW;
        }
    }
    for (uint32_t handle = 1; handle < handle_count; handle++) {
        if (objects.by_handle[handle].label != 0) {
            plugin->free(objects.by_handle[handle].object);
        }
    }
}

/* ---- The loop */

/* The steps do not fit in the cache, and the processor does not fetch across the end of a page. */
#define STEPS_AHEAD 128

struct calls {
    struct heapmark_object *(*allocate)(size_t bytes, size_t slot_count);
    void (*write)(struct heapmark_object *object, struct heapmark_object **slot,
                  struct heapmark_object *target);
    void (*write_root)(struct heapmark_object **root, struct heapmark_object *target);
    void (*free)(void *payload);
};

static inline void set_root(const struct calls *calls, struct heapmark_object **root,
                            struct heapmark_object *target) {
    if (calls->write_root != NULL) {
        calls->write_root(root, target);
    } else {
        *root = target;
    }
}

/* False if an allocation fails. */
__attribute__((noinline, aligned(64))) static bool take_steps(const struct calls calls,
                                                              const struct step *end) {
    struct whereabouts *const by_handle = objects.by_handle;
    struct heapmark_object **const roots = objects.roots;
    uint32_t number = 0;
    for (const struct step *step = objects.steps; step < end; step++) {
        __builtin_prefetch(step + STEPS_AHEAD, 0, 0);
        if (step->kind == STEP_WRITE) {
            struct heapmark_object *const object = by_handle[step->handle].object;
            if (calls.write != NULL) {
                calls.write(object, &object->slots[step->place], by_handle[step->target].object);
            } else {
                object->slots[step->place] = by_handle[step->target].object;
            }
        } else if (step->kind == STEP_NEW) {
            set_root(&calls, &roots[step->place], NULL);
            struct heapmark_object *const object = calls.allocate(step->bytes, step->slots);
            if (object == NULL) {
                return false;
            }
            object->label = label_of(++number, step->handle);
            by_handle[step->handle] = (struct whereabouts){object, object->label};
            set_root(&calls, &roots[step->place], object);
        } else if (step->kind == STEP_ROOT) {
            set_root(&calls, &roots[step->place], by_handle[step->target].object);
        } else if (calls.free != NULL) {
            calls.free(by_handle[step->handle].object);
        } else {
            step += step->deaths_after;
        }
    }
    return true;
}

/* False if init fails. */
static bool start(const struct loaded *loaded, const struct step *end, struct calls *calls) {
    static struct heapmark_collector_host host = {
        .moved = moved, .begin_pause = begin_pause, .end_pause = end_pause};
    const struct heapmark_collector *const collector = &loaded->collector;
    if (board->job.graph.is_idle != 0) {
        make_one_object(end);
        *calls = (struct calls){.allocate = allocate_nothing};
        return true;
    }
    if (loaded->is_collector) {
        *calls = (struct calls){collector->allocate, collector->write, collector->write_root, NULL};
        return objects_start_collector(collector, &host);
    }
    plugin = &loaded->plugin;
    *calls = (struct calls){.allocate = allocate_by_malloc, .free = plugin->free};
    return host_start(plugin, false);
}

void replay_graph_timed(const struct loaded *loaded) {
    if (board->job.wants_huge_pages == 0) {
        prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0); /* the same page size for every allocator */
    }
    objects = objects_start();
    handle_count = board->job.slot_count;
    const struct step *const end = objects.steps + board->job.request_count;
    channel_set_phase(PHASE_TIMING);
    struct calls calls;
    struct round round = {.replays = 1, .init_failed = !start(loaded, end, &calls)};
    round.yardstick_nanoseconds = yardstick_nanoseconds(0);
    moves = 0;
    pauses.is_running = true;
    const uint64_t begun = pauses.last_end = clock_cpu_nanoseconds();
    round.null_returns = round.init_failed == 0 && !take_steps(calls, end);
    round.nanoseconds = clock_cpu_nanoseconds() - begun;
    pauses.is_running = false;
    round.yardstick_nanoseconds = yardstick_nanoseconds(round.yardstick_nanoseconds);
    round.moves = moves;
    if (plugin != NULL && (plugin->flags & HEAPMARK_OWN_MEMORY) != 0 && round.null_returns == 0) {
        free_leftovers(end);
    }
    board->round = round;
}
