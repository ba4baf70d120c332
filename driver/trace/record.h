/* Runs a program, and writes a trace for each of its processes that allocated. */
#ifndef HEAPMARK_TRACE_RECORD_H
#define HEAPMARK_TRACE_RECORD_H

#include "support/error.h"
#include "support/text.h"

struct record_order {
    struct text_list command;
    /* For the last program that the first process ran. Children get out.1-NAME.rep and so on. */
    const char *trace_path;
    bool splits_realloc;
};

struct record_outcome {
    int wait_status;        /* 0 if the program did not run */
    struct text_list notes; /* a line for each process; the caller frees it, after a failure too */
};

/* False if `trace_path` could not be written, or a trace is incomplete. */
bool trace_record(const struct record_order *order, struct record_outcome *outcome,
                  struct error *error);

#endif
