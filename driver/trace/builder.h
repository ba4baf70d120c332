/* Makes a trace one request at a time, refusing any request that no program could have made. */
#ifndef HEAPMARK_TRACE_BUILDER_H
#define HEAPMARK_TRACE_BUILDER_H

#include "trace/id_map.h"
#include "trace/trace.h"

struct trace_builder {
    struct trace *trace;
    uint32_t expected; /* a guess at the count, to save growing; the caller may set it */
    uint32_t capacity;
    struct id_map live_slots; /* by id */
    uint64_t *slot_bytes;     /* by slot: its block's size, or for a spare slot the next spare */
    uint32_t slot_capacity;
    uint32_t first_spare_slot;
    uint64_t live_bytes;
};

/* Starts `trace` empty, with weight 1. */
void trace_builder_start(struct trace_builder *builder, struct trace *trace, const char *path);

/* A request as a file has it. */
struct written_request {
    char letter;
    uint64_t id;
    uint64_t bytes;
    uint32_t line;
    uint8_t alignment_shift;
};

/* The message names neither the file nor the line. */
bool trace_builder_add_written(struct trace_builder *builder, const struct written_request *written,
                               struct error *error);

/* The same, for a request that has no alignment. */
static inline bool trace_builder_add(struct trace_builder *builder, char letter, uint64_t id,
                                     uint64_t bytes, uint32_t line, struct error *error) {
    return trace_builder_add_written(builder, &(struct written_request){letter, id, bytes, line, 0},
                                     error);
}

/* Prefetches the slot of `id`. Call it some time after id_map_prefetch of the same id. */
static inline void trace_builder_prefetch(const struct trace_builder *builder, uint64_t id) {
    const struct id_map *const map = &builder->live_slots;
    if (id < map->direct_capacity) {
        __builtin_prefetch(&builder->slot_bytes[map->direct[id]]);
    }
}

/* Frees the builder's tables; the trace stays. */
void trace_builder_finish(struct trace_builder *builder);

#endif
