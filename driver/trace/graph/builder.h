/* Makes a graph one operation at a time, refusing any that no program could have made. */
#ifndef HEAPMARK_TRACE_GRAPH_BUILDER_H
#define HEAPMARK_TRACE_GRAPH_BUILDER_H

#include "trace/graph/graph.h"
#include "trace/graph/operation.h"
#include "trace/graph/reach.h"
#include "trace/id_map.h"

struct graph_builder {
    struct graph *graph;

    /* The rest is private. */
    struct reach reach;
    size_t step_capacity;
    size_t line_capacity;
    size_t object_capacity;
    uint32_t *numbers; /* by handle */
    size_t number_capacity;
    struct root *roots; /* from 1 */
    size_t root_capacity;
    uint32_t spare_root;
    struct id_map objects_by_id;
    struct id_map newest_roots; /* by thread: the root that keeps its newest object safe */
    struct id_map thread_roots; /* by thread and object: the first of a list */
    struct id_map static_roots; /* by class and field */
    uint32_t line;
    bool lacks_memory;
};

void graph_builder_start(struct graph_builder *builder, struct graph *graph, const char *name);

/* An operation that is refused changes nothing. The message names neither the file nor the line. */
struct operation_sink graph_builder_sink(struct graph_builder *builder);

/* Ends the graph and frees the builder. If that fails or `is_whole` is false, it frees both. */
bool graph_builder_finish(struct graph_builder *builder, bool is_whole, struct error *error);

#endif
