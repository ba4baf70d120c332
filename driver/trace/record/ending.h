/*
 * Ends a full transcript. A process that exits, or that makes a call after the recording has
 * stopped, logs its own last state. One that is idle cannot, so it is looked at through /proc.
 */
#ifndef HEAPMARK_TRACE_RECORD_ENDING_H
#define HEAPMARK_TRACE_RECORD_ENDING_H

#include "trace/transcript.h"

struct log_ending {
    const char *path;
    uint64_t words_read;      /* all that the log had, a moment ago */
    uint64_t end_nanoseconds; /* of the recording */
    bool lasted_until_end;    /* the process is known to have, though it may be gone now */

    /* Set by record_add_ending: large blocks that were live, and could not be looked at. */
    uint64_t unmeasured_blocks;
};

/* Adds the last exits of threads, the touched bytes of the live blocks, and the last pause. */
bool record_add_ending(struct log_ending *ending, struct transcript *transcript,
                       struct error *error);

#endif
