/* Cuts a failing graph down until removing any more lines would make the failure go away. */
#ifndef HEAPMARK_TRACE_GRAPH_SHRINK_H
#define HEAPMARK_TRACE_GRAPH_SHRINK_H

#include "trace/graph/graph.h"
#include "trace/graph/operation.h"

/* The operations that change a graph. A zeroed one is empty. */
struct script {
    struct operation *operations;
    size_t count;
    size_t capacity;
};

/* It must be a valid graph. Free it in either case. */
bool script_read(const char *path, struct script *script, struct error *error);

/* Leaves out each operation that has become impossible, and numbers the lines from 1. */
bool script_build(struct script *script, const char *name, struct graph *graph,
                  struct error *error);

/* The file appears whole or not at all. */
bool script_save(const struct script *script, const char *path, struct error *error);

void script_free(struct script *script);

struct graph_answer {
    bool fails;
    uint32_t line;    /* where; what follows is probably not needed */
    bool ends_search; /* stop, and keep the smallest so far */
};

struct graph_test {
    /* The graph has `count` lines, and may be shared. `answer` starts zeroed. False is an error. */
    bool (*ask)(void *context, struct graph *graph, size_t count, struct graph_answer *answer,
                struct error *error);
    void *context;
};

/* If the test fails on no start of the script, nor on all of it, the script stays as it is. */
bool script_shrink(struct script *script, const struct graph_test *test, struct error *error);

#endif
