/* Records a program, and writes a trace for each of its processes that allocated. */
#ifndef HEAPMARK_TRACE_RECORD_RECORD_H
#define HEAPMARK_TRACE_RECORD_RECORD_H

#include "support/error.h"
#include "support/text.h"
#include "trace/record/follow.h"
#include "trace/record/plan.h"

#include <sys/types.h>

struct record_order {
    struct text_list command;
    /* For the last program that the first process ran. Children get out.1-NAME.rep and so on. */
    const char *trace_path;
    struct transcript_style style;
    struct record_limits limits;
};

struct recording {
    struct text_list variables; /* NAME=VALUE; the caller runs the command with these */
    struct text_list notes;     /* a line for each process, from recording_save */

    /* The rest is private. */
    const struct record_order *order;
    char *folder;
    int recorder_file;
    struct record_plan *plan;
    struct process_log *logs; /* oldest first */
    size_t log_count;
    size_t lost_logs;
    struct follower follower; /* of the first process */
};

/* Call recording_close after a failure too. */
bool recording_open(struct recording *recording, const struct record_order *order,
                    struct error *error);

/* While process `pid` runs, does a little of recording_save's work. False if there was none. */
bool recording_advance(struct recording *recording, pid_t pid);

/* Whether a limit has stopped the recording, so that it is time for recording_save. */
bool recording_has_stopped(const struct recording *recording);

/*
 * Once, when process `pid` has ended or the recording has stopped. False if that process got no
 * trace, or any trace is incomplete.
 */
bool recording_save(struct recording *recording, pid_t pid, struct error *error);

void recording_close(struct recording *recording);

#endif
