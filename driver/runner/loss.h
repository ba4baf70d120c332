/* How and where a worker died, in words. The caller frees each. */
#ifndef HEAPMARK_RUNNER_LOSS_H
#define HEAPMARK_RUNNER_LOSS_H

#include "runner/worker.h"

/* Such as "crashed with a segmentation fault (SIGSEGV) at address 0x8". */
char *worker_describe_death(const struct worker *worker);

/* Such as ", in unlink (mm.c:40), called from mm_free (mm.c:92)"; empty if it is not known. */
char *worker_describe_place(const struct worker *worker);

#endif
