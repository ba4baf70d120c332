#include "trace/shrink/edit.h"

#include "support/memory.h"
#include "trace/builder.h"

#include <stdlib.h>

#define DROPPED '\0'
#define UNBORN UINT32_MAX

/* A request as a file has it, less the id. */
struct step {
    char letter;
    uint64_t bytes;
    uint8_t alignment_shift;
};

static struct step step_of(const struct request *request) {
    return (struct step){request_traits(request).letter, request->bytes, request->alignment_shift};
}

static struct step plain_step(const struct request *request) {
    if (!request_traits(request).passes_block) {
        return (struct step){'a', request->bytes > 0 ? request->bytes : 1, 0};
    }
    return request->bytes > 0 ? step_of(request) : (struct step){'f', 0, 0};
}

static struct step edited_step(const struct edit *edit, const struct trace *trace, uint32_t index) {
    const struct request *const request = &trace->requests[index];
    const uint64_t position = edit->kind == EDIT_DROP_BLOCKS ? trace->ids[index] : index;
    struct step step = step_of(request);
    if (position < edit->start || position >= edit->end) {
        return step;
    }
    switch (edit->kind) {
    case EDIT_DROP_BLOCKS:
    case EDIT_DROP_REQUESTS:
        step.letter = DROPPED;
        break;
    case EDIT_MAKE_PLAIN:
        step = plain_step(request);
        break;
    case EDIT_HALVE_SIZES:
        step.bytes -= step.bytes / 2;
        break;
    case EDIT_LOWER_SIZES:
        if (step.bytes > edit->new_bytes &&
            (edit->old_bytes == 0 || edit->old_bytes == step.bytes)) {
            step.bytes = edit->new_bytes;
        }
        break;
    }
    return step;
}

bool edit_changes(const struct edit *edit, const struct trace *trace) {
    for (uint32_t i = 0; i < trace->count; i++) {
        const struct step before = step_of(&trace->requests[i]);
        const struct step after = edited_step(edit, trace, i);
        if (before.letter != after.letter || before.bytes != after.bytes) {
            return true;
        }
    }
    return false;
}

struct copy {
    struct trace_builder builder;
    uint32_t *new_ids; /* by the old trace's slot */
    uint32_t block_count;
};

static bool copy_step(struct copy *copy, const struct request *request, struct step step,
                      struct error *error) {
    uint32_t *const new_id = &copy->new_ids[request->slot];
    if (!request_takes_block(request)) {
        *new_id = UNBORN;
    } else if (*new_id == UNBORN && step.letter != DROPPED) {
        step.letter = request_gives_block(request) ? 'a' : DROPPED;
    }
    if (step.letter == DROPPED) {
        return true;
    }
    const bool is_null = request->slot == NULL_SLOT;
    if (*new_id == UNBORN && !is_null) {
        *new_id = copy->block_count++;
    }
    const uint32_t line = trace_builder_next_line(&copy->builder);
    const struct written_request written = {step.letter, is_null ? TRACE_NULL_ID : *new_id,
                                            step.bytes, line, step.alignment_shift};
    return trace_builder_add_written(&copy->builder, &written, error);
}

bool edit_apply(const struct edit *edit, const struct trace *trace, struct trace *edited,
                uint32_t *block_count, struct error *error) {
    struct copy copy = {.new_ids = memory_new(trace->slot_count, sizeof *copy.new_ids)};
    trace_builder_start(&copy.builder, edited, trace->path);
    copy.builder.expected = trace->count;
    bool ok = true;
    for (uint32_t i = 0; ok && i < trace->count; i++) {
        ok = copy_step(&copy, &trace->requests[i], edited_step(edit, trace, i), error);
    }
    trace_builder_finish(&copy.builder);
    free(copy.new_ids);
    if (!ok) {
        trace_free(edited);
    }
    *block_count = copy.block_count;
    return ok;
}
