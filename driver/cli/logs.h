/* Tells a user who gave another tool's log in place of a trace what to do with it. */
#ifndef HEAPMARK_CLI_LOGS_H
#define HEAPMARK_CLI_LOGS_H

#include "support/error.h"
#include "support/text.h"

/* After these files and folders could not be read as traces: replaces the error if a log is why. */
void logs_explain(const struct text_list *paths, struct error *error);

#endif
