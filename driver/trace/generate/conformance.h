/* Traces that try the corners of the plugin contract. None is scored. */
#ifndef HEAPMARK_TRACE_GENERATE_CONFORMANCE_H
#define HEAPMARK_TRACE_GENERATE_CONFORMANCE_H

#include "trace/trace_set.h"

/* Their names start with this folder. */
#define CONFORMANCE_FOLDER "conformance"

/* Adds them to `set`, and saves them under `folder`, so that a failure's line can be looked up. */
bool conformance_add(struct trace_set *set, bool tries_optional_calls, const char *folder,
                     struct error *error);

#endif
