/* The names of child processes' traces: out.1-cc1.rep and so on, beside out.rep. */
#ifndef HEAPMARK_TRACE_RECORD_CHILDREN_H
#define HEAPMARK_TRACE_RECORD_CHILDREN_H

#include "support/error.h"
#include "support/text.h"

/* A process chose the text, which goes into file names and messages. */
void child_make_plain(char *text);

/* `name` is plain. The caller frees it. */
char *child_path(const char *trace_path, size_t number, const char *name);

/* Removes the children's traces beside `trace_path` that are not in `kept`, with a note. */
bool children_remove_stale(const char *trace_path, const struct text_list *kept,
                           struct text_list *notes, struct error *error);

#endif
