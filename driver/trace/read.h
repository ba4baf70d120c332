/* Reads a .rep file of any dialect. docs/traces.md gives the format and the limits. */
#ifndef HEAPMARK_TRACE_READ_H
#define HEAPMARK_TRACE_READ_H

#include "trace/trace.h"

/* On failure there is nothing to free, and the message starts with "path:line: ". */
bool trace_read(const char *path, struct trace *trace, struct error *error);

#endif
