/* Whatever the trace reader accepts must read the same after it is written out again. */
#include "fuzz_input.h"

#include "trace/profile.h"
#include "trace/read.h"
#include "trace/write.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct trace trace;
    struct error error;
    if (!trace_read(fuzz_file(data, size), &trace, &error)) {
        return 0;
    }
    struct trace_profile profile;
    trace_profile(&trace, &profile);
    require(profile.peak_live_blocks < trace.slot_count);

    char *text = NULL;
    size_t length = 0;
    FILE *const stream = open_memstream(&text, &length);
    trace_write(&trace, stream);
    fclose(stream);
    struct trace again;
    require(trace_read(fuzz_file(text, length), &again, &error));
    require(again.count == trace.count && again.weight == trace.weight &&
            memcmp(again.requests, trace.requests, trace.count * sizeof *trace.requests) == 0);
    free(text);
    trace_free(&trace);
    trace_free(&again);
    return 0;
}
