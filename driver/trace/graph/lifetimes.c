/*
 * The Merlin algorithm of Hertz and others. An object is reachable at least until it is last used
 * or last loses a pointer, and for as long as any object is that points to it when it dies.
 */
#include "trace/graph/lifetimes.h"

#include "support/large_array.h"

/* Objects are known by their numbers here, and 0 is null. */
struct history {
    uint32_t *last_steps;  /* by object */
    uint32_t *first_slots; /* by object, and one more */
    uint32_t *slots;
    uint32_t *roots;
    uint32_t *numbers; /* by handle */
    uint32_t *next;    /* by object: the next with the same last step */
    uint32_t *lists;   /* by step */
    uint32_t *stack;
};

static void note_last_steps(const struct graph *graph, const struct history *history) {
    for (uint32_t i = 0, number = 0; i < graph->count; i++) {
        const struct step *const step = &graph->steps[i];
        if (step->kind == STEP_NEW) {
            history->numbers[step->handle] = ++number;
            history->first_slots[number + 1] = history->first_slots[number] + step->slots;
            history->last_steps[number] = i;
        } else if (step->kind != STEP_DEATH) {
            const uint32_t parent = history->numbers[step->handle];
            uint32_t *const place =
                step->kind == STEP_ROOT
                    ? &history->roots[step->place]
                    : &history->slots[history->first_slots[parent] + step->place];
            history->last_steps[*place] = i;
            *place = history->numbers[step->target];
            history->last_steps[*place] = history->last_steps[parent] = i;
        }
    }
}

/* Adds the object and all that only it keeps to the ends, which are filled from the back. */
static void end_with_followers(struct graph *graph, const struct history *history, uint32_t number,
                               uint32_t *unfilled) {
    const uint32_t step = history->last_steps[number];
    uint32_t depth = 0;
    history->last_steps[number] = NO_REQUEST;
    for (history->stack[depth++] = number; depth > 0;) {
        const uint32_t ending = history->stack[--depth];
        graph->ends[--*unfilled] = (struct lifetime_end){ending, step};
        for (uint32_t s = history->first_slots[ending]; s < history->first_slots[ending + 1]; s++) {
            if (history->last_steps[history->slots[s]] != NO_REQUEST) {
                history->last_steps[history->slots[s]] = NO_REQUEST;
                history->stack[depth++] = history->slots[s];
            }
        }
    }
}

/* From the last step back, so that each object is first met at its own end. */
static void list_ends(struct graph *graph, const struct history *history) {
    history->last_steps[0] = NO_REQUEST;
    for (uint32_t number = 1; number <= graph->object_count; number++) {
        if (graph->objects[number].death_line == 0) {
            history->last_steps[number] = NO_REQUEST;
        } else {
            history->next[number] = history->lists[history->last_steps[number]];
            history->lists[history->last_steps[number]] = number;
            graph->end_count++;
        }
    }
    uint32_t unfilled = graph->end_count;
    for (uint32_t step = graph->count; step-- > 0;) {
        for (uint32_t number = history->lists[step]; number != 0; number = history->next[number]) {
            if (history->last_steps[number] != NO_REQUEST) {
                end_with_followers(graph, history, number, &unfilled);
            }
        }
    }
}

static void find_peak(struct graph *graph) {
    uint64_t live_bytes = 0;
    for (uint32_t i = 0, number = 0, ended = 0; i < graph->count; i++) {
        live_bytes += graph->steps[i].kind == STEP_NEW ? graph->objects[++number].bytes : 0;
        if (live_bytes > graph->peak_live_bytes || graph->peak_object == 0) {
            graph->peak_live_bytes = live_bytes;
            graph->peak_object = number;
        }
        for (; ended < graph->end_count && graph->ends[ended].step == i; ended++) {
            live_bytes -= graph->objects[graph->ends[ended].number].bytes;
        }
    }
}

bool lifetimes_find(struct graph *graph) {
    const size_t objects = (size_t)graph->object_count + 2;
    uint32_t *const tables = large_array_resize(
        NULL,
        4 * objects + graph->slot_count + graph->root_count + graph->handle_count + graph->count,
        sizeof *tables);
    graph->ends = large_array_resize(NULL, objects, sizeof *graph->ends);
    const bool ok = tables != NULL && graph->ends != NULL;
    if (ok) {
        struct history history = {.last_steps = tables,
                                  .first_slots = tables + objects,
                                  .next = tables + 2 * objects,
                                  .stack = tables + 3 * objects,
                                  .slots = tables + 4 * objects};
        history.roots = history.slots + graph->slot_count;
        history.numbers = history.roots + graph->root_count;
        history.lists = history.numbers + graph->handle_count;
        note_last_steps(graph, &history);
        list_ends(graph, &history);
        find_peak(graph);
    }
    large_array_free(tables);
    return ok;
}
