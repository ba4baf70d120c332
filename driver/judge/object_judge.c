#include "judge/object_judge.h"

#include "support/memory.h"

#include <stdlib.h>

struct placed_object {
    struct range place;
    uint64_t earlier_address; /* before its last move */
    uint32_t number;
    bool is_placed;
    bool is_moving; /* a place is judged only once all the objects have moved */
};

void object_judge_start(struct object_judge *judge) {
    judge->objects = memory_new(judge->graph->handle_count, sizeof *judge->objects);
    judge->moved = memory_new(judge->graph->handle_count, sizeof *judge->moved);
    judge->is_kept = memory_new((size_t)judge->graph->object_count + 1, sizeof *judge->is_kept);
    judge->live.window_start = judge->heap.start;
}

struct fault object_judge_fault_at(const struct object_judge *judge, enum fault_kind kind,
                                   uint64_t step) {
    return step < judge->step_count ? fault_at(kind, STAGE_REQUEST, (uint32_t)step)
                                    : fault_at(kind, STAGE_AFTER_LAST, judge->step_count - 1);
}

static struct fault *fail(struct object_judge *judge, enum fault_kind kind, uint32_t step) {
    judge->fault = object_judge_fault_at(judge, kind, step);
    return &judge->fault;
}

static void tell(const struct object_judge *judge, struct range place, double sign) {
    if (judge->watcher.tell != NULL) {
        judge->watcher.tell(judge->watcher.context, place, sign, judge->requests);
    }
}

static void lift(struct object_judge *judge, struct placed_object *object) {
    if (object->is_placed) {
        live_set_remove(&judge->live, &object->place);
        tell(judge, object->place, -1);
    }
    object->is_placed = false;
}

static void blame_overlap(struct object_judge *judge, struct range place) {
    for (uint32_t handle = 1; handle < judge->graph->handle_count; handle++) {
        const struct placed_object *const other = &judge->objects[handle];
        if (other->is_placed && other->place.start < place.end && place.start < other->place.end) {
            judge->fault.block = other->number;
            judge->fault.span = other->place;
        }
    }
}

static bool is_outside(struct range heap, struct range place) {
    return place.end < place.start ||
           (heap.start != heap.end && (place.start < heap.start || place.end > heap.end));
}

static void put_down(struct object_judge *judge, struct placed_object *object) {
    const struct range place = object->place;
    if (is_outside(judge->heap, place)) {
        fail(judge, FAULT_OUTSIDE_HEAP, judge->step)->span = judge->heap;
    } else if (place.start % GRAPH_WORD_BYTES != 0) {
        fail(judge, FAULT_MISALIGNED, judge->step);
    } else if (!live_set_add(&judge->live, &object->place)) {
        fail(judge, FAULT_OVERLAP, judge->step);
        blame_overlap(judge, place);
    } else {
        object->is_placed = true;
        tell(judge, place, 1);
        return;
    }
    judge->fault.address = place.start;
    judge->fault.culprit = object->number;
}

/* Goes on to the allocation that is under way, or to the end. */
static void catch_up(struct object_judge *judge) {
    for (; judge->step < judge->step_count; judge->step++) {
        const struct step *const step = &judge->graph->steps[judge->step];
        if (step->kind == STEP_NEW) {
            return;
        }
        if (step->kind == STEP_DEATH) {
            lift(judge, &judge->objects[step->handle]);
            judge->requests++;
        }
    }
}

static bool end_moves(struct object_judge *judge) {
    catch_up(judge);
    for (uint32_t i = 0; i < judge->moved_count && judge->fault.kind == FAULT_NONE; i++) {
        judge->objects[judge->moved[i]].is_moving = false;
        put_down(judge, &judge->objects[judge->moved[i]]);
    }
    judge->moved_count = 0;
    return judge->fault.kind == FAULT_NONE;
}

static void hear_move(struct object_judge *judge, uint32_t handle, uint64_t address) {
    catch_up(judge);
    struct placed_object *const object = &judge->objects[handle];
    if (!object->is_placed && !object->is_moving) {
        fail(judge, FAULT_DAMAGED_LOG, judge->step);
        return;
    }
    if (!object->is_moving) {
        lift(judge, object);
        object->is_moving = true;
        object->earlier_address = object->place.start;
        judge->moved[judge->moved_count++] = handle;
    }
    object->place = (struct range){address, address + (object->place.end - object->place.start)};
}

static void hear_allocation(struct object_judge *judge, uint64_t address) {
    if (!end_moves(judge)) {
        return;
    }
    if (address == 0 || judge->step == judge->step_count) {
        fail(judge, address == 0 ? FAULT_OUT_OF_MEMORY : FAULT_DAMAGED_LOG, judge->step);
        return;
    }
    const struct step *const step = &judge->graph->steps[judge->step];
    struct placed_object *const object = &judge->objects[step->handle];
    *object = (struct placed_object){{address, address + step->bytes}, .number = ++judge->number};
    put_down(judge, object);
    judge->requests++;
    judge->step++;
}

static void hear_wrong_pointer(struct object_judge *judge, const struct event *event) {
    const uint32_t handle = (uint32_t)event->value;
    if (handle >= judge->graph->handle_count) {
        fail(judge, FAULT_DAMAGED_LOG, judge->told_step);
        return;
    }
    const struct placed_object *const target = &judge->objects[handle];
    const bool is_stale = event->address != 0 && event->address == target->earlier_address;
    struct fault *const fault =
        fail(judge, is_stale ? FAULT_STALE_POINTER : FAULT_WRONG_POINTER, judge->told_step);
    fault->block = judge->objects[event->code].number;
    fault->amount = event->value >> POINTER_PLACE_SHIFT;
    fault->address = event->address;
    fault->culprit = target->number;
    fault->span = target->place;
}

/* A conservative collector may also visit what never was an object, or is one no more. */
static void hear_kept(struct object_judge *judge, uint64_t number, uint64_t address) {
    if (number == 0 || number > judge->number || judge->is_kept[number] != 0) {
        return;
    }
    const struct graph_object *const object = &judge->graph->objects[number];
    if (object->death_line != 0 || judge->objects[object->handle].place.start == address) {
        judge->is_kept[number] = 1;
        judge->kept_bytes += object->bytes;
    }
}

static void hear_end(struct object_judge *judge) {
    judge->has_ended = end_moves(judge) && judge->step == judge->step_count &&
                       (judge->is_collected || judge->ends_early);
    for (uint32_t number = 1; judge->is_collected && number <= judge->number; number++) {
        if (judge->graph->objects[number].death_line == 0 && judge->is_kept[number] == 0) {
            fail(judge, FAULT_LOST_OBJECT, judge->step_count)->block = number;
            return;
        }
    }
}

static void hear(struct object_judge *judge, const struct event *event) {
    switch (event->kind) {
    case EVENT_INIT:
        if (event->value == 0) {
            judge->fault = fault_at(FAULT_INIT_OUT_OF_MEMORY, STAGE_INIT, NO_REQUEST);
        }
        break;
    case EVENT_RETURN:
        hear_allocation(judge, event->address);
        break;
    case EVENT_MOVED:
        hear_move(judge, event->code, event->address);
        break;
    case EVENT_AT_STEP:
        judge->told_step = (uint32_t)event->value;
        break;
    case EVENT_WRONG_POINTER:
        hear_wrong_pointer(judge, event);
        break;
    case EVENT_OVERWRITTEN:
        fail(judge, FAULT_OVERWRITTEN, judge->told_step)->amount = event->value;
        judge->fault.block = judge->objects[event->code].number;
        break;
    case EVENT_STRAY:
    case EVENT_LIBC_BYTES:
        judge->fault =
            fault_at(event->kind == EVENT_STRAY ? FAULT_WROTE_PAST_BREAK : FAULT_USED_LIBC,
                     STAGE_AFTER_LAST, NO_REQUEST);
        judge->fault.address = event->address;
        judge->fault.amount = event->value;
        break;
    case EVENT_MISUSED_PAUSE:
        fail(judge, FAULT_MISUSED_PAUSE, judge->told_step)->amount = event->value;
        break;
    case EVENT_THRASHING:
        catch_up(judge);
        fail(judge, FAULT_THRASHING, judge->step);
        break;
    case EVENT_COLLECTED:
        judge->is_collected = end_moves(judge);
        break;
    case EVENT_KEPT:
        hear_kept(judge, event->value, event->address);
        break;
    case EVENT_END:
        hear_end(judge);
        break;
    default:
        fail(judge, FAULT_DAMAGED_LOG, judge->step);
    }
}

bool object_judge_hear(struct object_judge *judge, const struct event *event) {
    if (event->code < judge->graph->handle_count) {
        hear(judge, event);
    } else {
        fail(judge, FAULT_DAMAGED_LOG, judge->step);
    }
    return judge->fault.kind == FAULT_NONE;
}

void object_judge_free(struct object_judge *judge) {
    live_set_free(&judge->live);
    free(judge->objects);
    free(judge->moved);
    free(judge->is_kept);
}
