#include "trace/graph/graph.h"

#include "support/files.h"
#include "support/large_array.h"
#include "trace/builder.h"
#include "trace/graph/builder.h"
#include "trace/shared.h"

#include <stdlib.h>

bool graph_read(const char *path, struct graph *graph, struct error *error) {
    struct graph_builder builder;
    graph_builder_start(&builder, graph, path_name(path));
    graph->path = text_copy(path);
    const struct operation_sink sink = graph_builder_sink(&builder);
    return graph_builder_finish(&builder, operations_read(path, &sink, error), error);
}

bool graph_share(struct graph *graph, struct error *error) {
    if (!graph->is_shared) {
        struct step *const steps = shared_array_make(graph->steps, graph->count * sizeof *steps,
                                                     graph->name, &graph->shared_file, error);
        graph->is_shared = steps != NULL;
        graph->steps = steps != NULL ? steps : graph->steps;
    }
    return graph->is_shared;
}

bool graph_to_trace(const struct graph *graph, struct trace *trace, struct error *error) {
    struct trace_builder builder;
    trace_builder_start(&builder, trace, graph->name);
    bool ok = true;
    for (uint32_t i = 0, id = 0, ended = 0; ok && i < graph->count; i++) {
        const struct step *const step = &graph->steps[i];
        ok = step->kind != STEP_NEW ||
             trace_builder_add(&builder, 'a', id++, step->bytes, graph->lines[i], error);
        for (; ok && ended < graph->end_count && graph->ends[ended].step == i; ended++) {
            ok = trace_builder_add(&builder, 'f', graph->ends[ended].number - 1, 0, graph->lines[i],
                                   error);
        }
    }
    trace_builder_finish(&builder);
    if (!ok) {
        trace_free(trace);
    }
    return ok;
}

uint32_t graph_acting_step(const struct graph *graph, uint32_t index) {
    while (index + 1 < graph->count && graph->steps[index].kind == STEP_DEATH) {
        index++;
    }
    return index;
}

uint32_t graph_object_at(const struct graph *graph, uint32_t index, uint32_t handle) {
    uint32_t found = 0;
    for (uint32_t i = 0, number = 0; i <= index && i < graph->count; i++) {
        if (graph->steps[i].kind == STEP_NEW) {
            number++;
            found = graph->steps[i].handle == handle ? number : found;
        }
    }
    return found;
}

void graph_free(struct graph *graph) {
    if (graph->is_shared) {
        shared_array_free(graph->steps, graph->count * sizeof *graph->steps, graph->shared_file);
    } else {
        large_array_free(graph->steps);
    }
    large_array_free(graph->lines);
    large_array_free(graph->objects);
    large_array_free(graph->ends);
    free(graph->path);
    free(graph->name);
    *graph = (struct graph){0};
}
