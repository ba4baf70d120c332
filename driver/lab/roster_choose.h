/* Settles which files of a hand-in are graded, or why none is. */
#ifndef HEAPMARK_LAB_ROSTER_CHOOSE_H
#define HEAPMARK_LAB_ROSTER_CHOOSE_H

#include "lab/roster_handin.h"

/* Gives each searched hand-in its files or its problem. */
void handins_choose(struct tree *tree, struct handins *handins);

#endif
