/* Converts the log of another tool into a .rep file. */
#ifndef HEAPMARK_TRACE_IMPORT_IMPORT_H
#define HEAPMARK_TRACE_IMPORT_IMPORT_H

#include "trace/transcript.h"

struct import_order {
    const char *log_path; /* of valgrind, mtrace, heaptrack, malloc-bench or Android */
    const char *trace_path;
    uint32_t pid; /* which process of a valgrind log; 0 for the first */
    struct transcript_style style;
};

struct import_outcome {
    const char *tool;
    struct transcript_totals totals;
    struct text_list notes; /* on what the log cannot tell; they do not name it */
};

/* Memory grows only with the blocks live at once. Free the notes in either case. */
bool trace_import(const struct import_order *order, struct import_outcome *outcome,
                  struct error *error);

/* The tool that wrote the file, going by its start; NULL if it is no log that can be imported. */
const char *import_identify(const char *path);

#endif
