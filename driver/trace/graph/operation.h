/* One line of a graph trace, in the format of GarCoSim. docs/collectors.md describes it. */
#ifndef HEAPMARK_TRACE_GRAPH_OPERATION_H
#define HEAPMARK_TRACE_GRAPH_OPERATION_H

#include "support/error.h"

#include <stdint.h>
#include <stdio.h>

/* An attribute that the line lacks is 0. */
struct operation {
    char letter;
    uint32_t line;
    uint64_t thread;
    uint64_t object;
    uint64_t parent;
    uint64_t slot;
    uint64_t class_id;
    uint64_t field;
    uint64_t bytes;
    uint64_t slots;
};

/* Takes the operations of a trace in order. False, with `error` set, ends the trace. */
struct operation_sink {
    bool (*take)(void *context, const struct operation *operation, struct error *error);
    void *context;
};

/* An error, the sink's too, starts with the file and the line. */
bool operations_read(const char *path, const struct operation_sink *sink, struct error *error);

/* Whether the first line that says anything is one of a graph. A pipe is not looked into. */
bool operations_are_in(const char *path);

/* The others only read, store what is no pointer, or lock. */
bool operation_changes_graph(const struct operation *operation);

/* It changes the graph. */
void operation_write(const struct operation *operation, FILE *stream);

#endif
