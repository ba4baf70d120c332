/* What follows a correct checked replay in the same worker: a second init, and a dirty heap. */
#ifndef HEAPMARK_MEASURE_SECOND_REPLAY_H
#define HEAPMARK_MEASURE_SECOND_REPLAY_H

#include "measure/pair.h"

/*
 * Runs what `job` asks for, if `verdict` is a pass. A failure of the second replay becomes the
 * verdict's; its figures stay those of the first.
 */
bool second_replay_run(const struct pair *pair, const struct job *job, struct worker *worker,
                       struct verdict *verdict, struct error *error);

#endif
