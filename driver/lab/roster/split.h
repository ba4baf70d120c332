/* Decides what each path is: one student, part of an export, or a whole class. */
#ifndef HEAPMARK_LAB_ROSTER_SPLIT_H
#define HEAPMARK_LAB_ROSTER_SPLIT_H

#include "lab/roster/handin.h"

/* Adds a hand-in for each student. On failure tree->error is set. */
bool handins_split(struct tree *tree, const struct roster_request *request, struct handins *handins,
                   struct text_list *notes);

#endif
