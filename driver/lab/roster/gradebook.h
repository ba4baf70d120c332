/* Matches hand-ins with the students of a Canvas gradebook export. */
#ifndef HEAPMARK_LAB_ROSTER_GRADEBOOK_H
#define HEAPMARK_LAB_ROSTER_GRADEBOOK_H

#include "lab/roster/handin.h"

/*
 * Call handins_name first. Each student who handed nothing in gets a hand-in with a problem, unless
 * anonymous hand-ins hide who that is.
 */
bool gradebook_apply(const char *path, struct handins *handins, struct text_list *notes,
                     struct error *error);

#endif
