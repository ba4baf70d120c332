/* Whatever the trace reader accepts must read the same after it is written out again, and must
 * still be a trace after a shrinker's edit. */
#include "fuzz_input.h"

#include "trace/profile.h"
#include "trace/read.h"
#include "trace/shrink/edit.h"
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
    require(again.mark_count == trace.mark_count && again.lane_count == trace.lane_count &&
            again.peak_touched_bytes == trace.peak_touched_bytes &&
            trace.peak_touched_bytes <= trace.peak_payload_bytes);
    for (uint32_t m = 0; m < trace.mark_count; m++) {
        require(memcmp(&again.marks[m], &trace.marks[m], offsetof(struct mark, line)) == 0);
    }
    for (enum edit_kind kind = EDIT_DROP_BLOCKS; kind <= EDIT_HALVE_SIZES; kind++) {
        struct trace edited;
        uint32_t blocks = 0;
        const struct edit edit = {kind, .start = (uint32_t)size % 4, .end = (uint32_t)size % 11};
        require(edit_apply(&edit, &trace, &edited, &blocks, &error));
        trace_free(&edited);
    }
    free(text);
    trace_free(&trace);
    trace_free(&again);
    return 0;
}
