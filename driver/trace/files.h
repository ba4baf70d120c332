/* Finds the traces in the files and folders that the user named. */
#ifndef HEAPMARK_TRACE_FILES_H
#define HEAPMARK_TRACE_FILES_H

#include "support/error.h"
#include "support/text.h"

#define TRACE_SUFFIX ".rep"
#define GRAPH_SUFFIX ".trace"

/* Whether the name ends in `suffix`, or in that and .gz or .zst. */
bool trace_files_is_named(const char *path, const char *suffix);

/* Adds each file, and for a folder the files in it that are so named, at any depth. */
bool trace_files_find(const struct text_list *paths, const char *suffix, struct text_list *files,
                      struct error *error);

#endif
