/* Whatever the graph reader accepts must make a valid trace, which frees exactly what dies. */
#include "fuzz_input.h"

#include "trace/graph/graph.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct graph graph;
    struct trace trace;
    struct error error;
    if (!graph_read(fuzz_file(data, size), &graph, &error)) {
        return 0;
    }
    require(graph_to_trace(&graph, &trace, &error));
    uint32_t deaths = 0;
    for (uint32_t i = 0; i < graph.count; i++) {
        deaths += graph.steps[i].kind == STEP_DEATH;
    }
    require(trace.count == graph.object_count + deaths);
    require(graph.live_bytes_at_end <= graph.peak_live_bytes);
    require(graph.enlarged_count > 0 || trace.peak_payload_bytes == graph.peak_live_bytes);
    trace_free(&trace);
    graph_free(&graph);
    return 0;
}
