/* The builder's account of threads, pauses and touched bytes. */
#include "trace/builder.h"

#include "support/large_array.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>

/* In builder->lanes, which holds 1 + the lane of each other thread that has begun. */
#define HAS_EXITED UINT32_MAX

/* The line where the thread exited. Only errors need it. */
static uint32_t exit_line_of(const struct trace *trace, uint64_t thread) {
    const struct mark *mark = trace->marks;
    while (mark->kind != MARK_EXIT || mark->amount != thread) {
        mark++;
    }
    return mark->line;
}

bool trace_builder_refuse_exited(const struct trace_builder *builder, struct error *error) {
    return FAIL(error,
                "this request is on thread %" PRIu64 ", which exited at line %" PRIu32
                "; name another thread first, as with 't 0'",
                builder->thread, exit_line_of(builder->trace, builder->thread));
}

static bool refuse_for_memory(struct error *error) {
    return FAIL(error, "memory ran out; use a shorter trace");
}

static bool start_thread(struct trace_builder *builder, struct mark *mark, struct error *error) {
    struct trace *const trace = builder->trace;
    if (builder->spare_lane_count == 0 && trace->lane_count == TRACE_MAX_LANES) {
        return FAIL(error,
                    "a trace has at most %u threads alive at once, and thread %" PRIu64
                    " is one more; end those that are done with 'x THREAD'",
                    TRACE_MAX_LANES, mark->amount);
    }
    mark->subject = builder->spare_lane_count > 0
                        ? builder->spare_lanes[--builder->spare_lane_count]
                        : trace->lane_count++;
    trace->thread_count++;
    return id_map_put(&builder->lanes, mark->amount, mark->subject + 1) || refuse_for_memory(error);
}

static bool switch_thread(struct trace_builder *builder, struct mark *mark, struct error *error) {
    const uint32_t known = id_map_get(&builder->lanes, mark->amount);
    if (known == HAS_EXITED) {
        return FAIL(error,
                    "thread %" PRIu64 " exited at line %" PRIu32
                    "; give a new thread a number of its own",
                    mark->amount, exit_line_of(builder->trace, mark->amount));
    }
    builder->thread = mark->amount;
    builder->has_thread_exited = false;
    mark->subject = known == 0 ? MAIN_LANE : known - 1;
    return known != 0 || mark->amount == 0 || start_thread(builder, mark, error);
}

static bool end_thread(struct trace_builder *builder, struct mark *mark, struct error *error) {
    const uint64_t thread = mark->amount;
    const uint32_t known = id_map_get(&builder->lanes, thread);
    if (thread == 0) {
        return FAIL(error, "'x 0' would end the main thread, which cannot exit; to free block 0, "
                           "write 'f 0'");
    }
    if (known == 0) {
        return FAIL(error,
                    "thread %" PRIu64 " exits but never began; start it with 't %" PRIu64
                    "', or check the number",
                    thread, thread);
    }
    if (known == HAS_EXITED) {
        return FAIL(error,
                    "thread %" PRIu64 " exits twice, first at line %" PRIu32
                    "; remove one of the two",
                    thread, exit_line_of(builder->trace, thread));
    }
    mark->subject = known - 1;
    builder->spare_lanes[builder->spare_lane_count++] = (uint16_t)mark->subject;
    builder->has_thread_exited |= thread == builder->thread;
    id_map_remove(&builder->lanes, thread);
    return id_map_put(&builder->lanes, thread, HAS_EXITED) || refuse_for_memory(error);
}

/* Its subject is the block's slot until the trace is finished. */
static bool note_use(const struct trace_builder *builder, const struct written_request *written,
                     struct mark *mark, struct error *error) {
    mark->subject = id_map_get(&builder->live_slots, written->id);
    mark->amount = written->bytes;
    if (mark->subject == NULL_SLOT) {
        return FAIL(error,
                    "block %" PRIu64 " is used but is not live; put this line after its "
                    "allocation and before its free",
                    written->id);
    }
    const uint64_t bytes = builder->slot_bytes[mark->subject];
    return mark->amount <= bytes ||
           FAIL(error, "block %" PRIu64 " has %" PRIu64 " bytes, so %" PRIu64 " cannot be used",
                written->id, bytes, mark->amount);
}

static bool check_mark(struct trace_builder *builder, const struct written_request *written,
                       struct mark *mark, struct error *error) {
    switch ((enum trace_mark_kind)mark->kind) {
    case MARK_THREAD:
        return switch_thread(builder, mark, error);
    case MARK_EXIT:
        return end_thread(builder, mark, error);
    case MARK_PAUSE:
        builder->trace->pause_milliseconds += mark->amount;
        return mark->amount <= TRACE_MAX_PAUSE_MILLISECONDS ||
               FAIL(error, "a pause is at most %u milliseconds; write a shorter one, or several",
                    TRACE_MAX_PAUSE_MILLISECONDS);
    case MARK_USE:
        return note_use(builder, written, mark, error);
    }
    return FAIL(error, "'%c' is no kind of mark", written->letter);
}

bool trace_builder_mark(struct trace_builder *builder, const struct written_request *written,
                        struct error *error) {
    struct trace *const trace = builder->trace;
    struct mark mark = {.kind = (uint8_t)written->letter,
                        .amount = written->id,
                        .before = trace->count,
                        .line = written->line};
    if (trace->mark_count == TRACE_MAX_REQUESTS) {
        return FAIL(error, "a trace holds at most %" PRIu32 " marks; split it", TRACE_MAX_REQUESTS);
    }
    if (!LARGE_ARRAY_FIT(trace->marks, &builder->mark_capacity, (size_t)trace->mark_count + 1)) {
        return refuse_for_memory(error);
    }
    if (!check_mark(builder, written, &mark, error)) {
        return false;
    }
    trace->marks[trace->mark_count++] = mark;
    return true;
}

/* A main thread that only starts the others does not count as one of them. */
static void count_threads(struct trace *trace) {
    const struct mark *const end = trace->marks + trace->mark_count;
    uint32_t since = 0; /* the request from which the main thread has had its turn */
    bool is_main_busy = false;
    for (const struct mark *mark = trace->marks; mark != end; mark++) {
        if (mark->kind == MARK_THREAD) {
            is_main_busy |= since < mark->before;
            since = mark->subject == MAIN_LANE ? mark->before : NO_REQUEST;
        }
    }
    is_main_busy |= since < trace->count;
    trace->thread_count += is_main_busy;
    trace->threads_at_once = trace->lane_count - !is_main_busy;
}

/* Turns the subject of each use from a slot into a request, and notes what it leaves untouched. */
static void settle_uses(struct trace *trace) {
    uint32_t *const sizers = memory_new(trace->slot_count, sizeof *sizers);
    uint32_t next = 0;
    for (struct mark *mark = trace->marks; mark != trace->marks + trace->mark_count; mark++) {
        if (mark->kind == MARK_USE) {
            for (; next < mark->before; next++) {
                sizers[trace->requests[next].slot] = next;
            }
            if (trace->untouched == NULL) {
                trace->untouched =
                    memory_checked(large_array_resize(NULL, trace->count, sizeof(uint64_t)));
            }
            mark->subject = sizers[mark->subject];
            trace->untouched[mark->subject] = trace->requests[mark->subject].bytes - mark->amount;
        }
    }
    free(sizers);
}

static uint64_t find_peak_touched(const struct trace *trace) {
    uint64_t *const held = memory_new(trace->slot_count, sizeof *held);
    uint64_t live = 0;
    uint64_t peak = 0;
    for (uint32_t i = 0; i < trace->count && peak < UINT64_MAX; i++) {
        uint64_t *const bytes = &held[trace->requests[i].slot];
        live -= *bytes;
        *bytes = trace_touched_bytes(trace, i);
        live = __builtin_add_overflow(live, *bytes, &live) ? UINT64_MAX : live;
        peak = live > peak ? live : peak;
    }
    free(held);
    return peak;
}

void trace_builder_finish_marks(struct trace *trace) {
    trace->peak_touched_bytes = trace->peak_payload_bytes;
    if (trace->mark_count == 0) {
        trace->thread_count = trace->threads_at_once = 1;
        return;
    }
    trace->marks_place = trace->count;
    count_threads(trace);
    settle_uses(trace);
    if (trace->untouched != NULL) {
        trace->peak_touched_bytes = find_peak_touched(trace);
    }
}
