/* The rows that are not ok or have a remark, with what would only be repeated said once. */
#ifndef HEAPMARK_REPORT_PROBLEMS_H
#define HEAPMARK_REPORT_PROBLEMS_H

#include "results/result.h"

struct problem {
    const struct result *row;    /* the first that has it */
    struct text_list allocators; /* several, for a note that is no allocator's own */
    struct text_list traces;
    size_t pairs;
};

/* It points into the results. */
struct problems {
    struct problem *items;
    size_t count;
};

bool row_has_problem(const struct result *row);

struct problems problems_of(const struct results *results);
void problems_free(struct problems *problems);

#endif
