/* Matches hand-ins with the students of a Canvas gradebook export. */
#ifndef HEAPMARK_LAB_ROSTER_GRADEBOOK_H
#define HEAPMARK_LAB_ROSTER_GRADEBOOK_H

#include "lab/roster/handin.h"

/* The hand-ins must have been named. Adds one with a problem for each student left over. */
bool gradebook_apply(const char *path, struct handins *handins, struct text_list *notes,
                     struct error *error);

#endif
