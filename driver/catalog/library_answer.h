/* Asks a malloc library what it makes of some settings, so that no list of ours can grow stale. */
#ifndef HEAPMARK_CATALOG_LIBRARY_ANSWER_H
#define HEAPMARK_CATALOG_LIBRARY_ANSWER_H

#include "catalog/allocator.h"

struct library_answer {
    struct text_list names; /* of all its settings, in lower case; empty if it does not list them */
    struct text_list values; /* in force for each, with its range; empty unless ld.so gave them */
    char *complaint;         /* its own words, or NULL */
};

/* The allocator has a dialect. `answer` starts zeroed; free it in either case. */
bool library_ask(const struct allocator *allocator, const struct text_list *variables,
                 struct library_answer *answer, struct error *error);

void library_answer_free(struct library_answer *answer);

#endif
