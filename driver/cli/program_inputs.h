/* What run and apps share. */
#ifndef HEAPMARK_CLI_PROGRAM_INPUTS_H
#define HEAPMARK_CLI_PROGRAM_INPUTS_H

#include "lab/grading/assignment.h"

/* A real program cannot be confined, so a submission runs in one only with the user's consent. */
bool program_inputs_allow(const struct allocator *allocator, const struct assignment_request *lab,
                          struct error *error);

/* Says that an LD_PRELOAD of the user's is not passed on, if there is one. */
void program_inputs_note_preload(void);

#endif
