/* Runs a program under heapmark-record.so, and otherwise as the shell would have. */
#ifndef HEAPMARK_TRACE_RECORD_LAUNCH_H
#define HEAPMARK_TRACE_RECORD_LAUNCH_H

#include "support/error.h"
#include "support/text.h"

#include <sys/types.h>

struct record_ending {
    pid_t pid;
    int wait_status;
};

/*
 * Waits for the program, whose processes leave their logs in `folder`. Until it ends, Ctrl-C and
 * its kin are for the program alone, so that stopping it does not lose its trace.
 */
bool record_launch(const struct text_list *command, const char *folder,
                   struct record_ending *ending, struct error *error);

#endif
