/* Writes a trace as a .rep file that the courses' drivers read too, unless it has marks, `c` or
 * `m`. */
#ifndef HEAPMARK_TRACE_WRITE_H
#define HEAPMARK_TRACE_WRITE_H

#include "trace/trace.h"

#include <stdio.h>

/* The caller checks the stream for errors. */
void trace_write(const struct trace *trace, FILE *stream);

/* Refuses a name that promises a compressed file. */
bool trace_check_file_name(const char *path, struct error *error);

/* The file appears whole or not at all. */
bool trace_save(const struct trace *trace, const char *path, struct error *error);

#endif
