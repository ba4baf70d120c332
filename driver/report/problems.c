#include "report/problems.h"

#include "support/memory.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

bool row_has_problem(const struct result *row) {
    return row->status != STATUS_OK || *row->detail != '\0';
}

/* A habit shows on many traces, with other addresses each time. So does a slow design. */
static uint64_t habit_of(const struct result *row) {
    return row->fault == FAULT_SLOW_BY_DESIGN ? fault_bit(row->fault)
           : row->status == STATUS_OK         ? row->warning_kinds
                                              : 0;
}

/* Most plugins are behind the lock, and are told so in the same words. */
static bool is_common(const struct result *row) {
    const uint64_t notes = fault_bit(FAULT_BEHIND_LOCK) | fault_bit(FAULT_THROUGH_MALLOC);
    return result_is_behind_lock(row) && (habit_of(row) & ~notes) == 0;
}

static int compare_problems(const void *left, const void *right) {
    const struct result *const a = ((const struct problem *)left)->row;
    const struct result *const b = ((const struct problem *)right)->row;
    if (is_common(a) || is_common(b)) {
        return is_common(a) - is_common(b);
    }
    if (habit_of(a) != habit_of(b)) {
        return habit_of(a) > habit_of(b) ? 1 : -1;
    }
    return strcmp(a->allocator, b->allocator);
}

struct problems problems_of(const struct results *results) {
    struct problems problems = {memory_new(results->count, sizeof *problems.items), 0};
    void *seen = NULL;
    for (const struct result *row = results->rows; row != results->rows + results->count; row++) {
        if (!row_has_problem(row)) {
            continue;
        }
        struct problem *const next = &problems.items[problems.count];
        next->row = row;
        struct problem *const problem =
            habit_of(row) == 0 ? next
                               : *(void **)memory_checked(tsearch(next, &seen, compare_problems));
        problems.count += problem == next;
        text_list_add_new(&problem->allocators, row->allocator);
        if (problem->allocators.count == 1) {
            text_list_add(&problem->traces, row->trace);
        } else {
            text_list_add_new(&problem->traces, row->trace);
        }
        problem->pairs++;
    }
    tdestroy(seen, memory_keep);
    return problems;
}

void problems_free(struct problems *problems) {
    for (size_t i = 0; i < problems->count; i++) {
        text_list_free(&problems->items[i].allocators);
        text_list_free(&problems->items[i].traces);
    }
    free(problems->items);
    *problems = (struct problems){0};
}
