/* The names of child processes' traces: out.1-cc1.rep and so on, beside out.rep. */
#ifndef HEAPMARK_TRACE_RECORD_CHILDREN_H
#define HEAPMARK_TRACE_RECORD_CHILDREN_H

#include "support/error.h"
#include "support/text.h"

/* A process chose the text, which goes into file names and messages. */
void child_make_plain(char *text);

/* `name` is plain. The caller frees it. */
char *child_path(const char *trace_path, size_t number, const char *name);

/*
 * Removes the traces that the last recording's children got, but for those just `written`, and
 * lists these for next time in a hidden file. Any other file with such a name stays, and gets a
 * note.
 */
bool children_replace(const char *trace_path, const struct text_list *written,
                      struct text_list *notes, struct error *error);

#endif
