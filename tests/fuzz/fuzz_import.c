/* Whatever an importer writes must be a trace that the reader accepts. */
#include "fuzz_input.h"

#include "trace/import/import.h"
#include "trace/read.h"

static char trace_path[64];

static void remove_trace(void) {
    unlink(trace_path);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (*trace_path == '\0') {
        snprintf(trace_path, sizeof trace_path, "/dev/shm/heapmark-fuzz-%d.rep", (int)getpid());
        atexit(remove_trace);
    }
    const struct import_order order = {.log_path = fuzz_file(data, size),
                                       .trace_path = trace_path,
                                       .style = {size % 2 == 0, size % 3 == 0, size % 5 < 2}};
    struct import_outcome outcome;
    struct error error;
    if (trace_import(&order, &outcome, &error)) {
        struct trace trace;
        require(trace_read(trace_path, &trace, &error) && trace.notes.count == 0);
        trace_free(&trace);
    }
    text_list_free(&outcome.notes);
    return 0;
}
