/* Converts the log of another tool into a .rep file. */
#ifndef HEAPMARK_TRACE_IMPORT_IMPORT_H
#define HEAPMARK_TRACE_IMPORT_IMPORT_H

#include "trace/transcript.h"

struct import_order {
    const char *log_path; /* of glibc's mtrace, or of valgrind --trace-malloc=yes */
    const char *trace_path;
    uint32_t pid; /* which process of a valgrind log; 0 for the first */
    bool splits_realloc;
};

struct import_outcome {
    const char *tool;
    struct transcript_totals totals;
    uint32_t other_pid;      /* of a process that was left out, or 0 */
    uint64_t unsized_blocks; /* left out, as the log has only their address */
};

/* Memory grows only with the blocks live at once. There is nothing to free. */
bool trace_import(const struct import_order *order, struct import_outcome *outcome,
                  struct error *error);

#endif
