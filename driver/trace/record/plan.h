/* Makes the file that tells the recorded processes what to log, and until when. */
#ifndef HEAPMARK_TRACE_RECORD_PLAN_H
#define HEAPMARK_TRACE_RECORD_PLAN_H

#include "support/error.h"
#include "trace/record/log.h"

/* Zeroed, there are none. */
struct record_limits {
    double seconds; /* from now */
    uint32_t calls; /* of any one process */
};

/* Writes it in the logs' folder, and maps it as the processes do. NULL on failure. */
struct record_plan *record_plan_new(const char *folder, bool is_full, struct record_limits limits,
                                    struct error *error);

/* It takes NULL too. */
void record_plan_free(struct record_plan *plan);

#endif
