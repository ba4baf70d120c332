#include "trace/generate/conformance.h"

#include "support/files.h"
#include "support/memory.h"
#include "trace/builder.h"
#include "trace/generate/generate.h"
#include "trace/write.h"

#include <stdlib.h>

#define TIGHT_HEAP (UINT64_C(32) << 20U)

struct script {
    struct trace_builder builder;
    struct error *error;
    bool ok;
};

static void request(struct script *script, char letter, uint64_t id, uint64_t bytes) {
    const uint32_t line = trace_builder_next_line(&script->builder);
    script->ok =
        script->ok && trace_builder_add(&script->builder, letter, id, bytes, line, script->error);
}

static void free_ids(struct script *script, uint64_t first, uint64_t end, uint64_t step) {
    for (uint64_t id = first; id < end; id += step) {
        request(script, 'f', id, 0);
    }
}

static void write_zero_sizes(struct script *script) {
    for (uint64_t id = 0; id < 8; id++) {
        request(script, 'a', id, id % 3 == 1 ? id : 0);
    }
    free_ids(script, 0, 8, 2);
    request(script, 'a', 8, 24);
    free_ids(script, 1, 8, 2);
}

static void write_free_null(struct script *script) {
    request(script, 'f', TRACE_NULL_ID, 0);
    request(script, 'a', 0, 40);
    request(script, 'f', TRACE_NULL_ID, 0);
    request(script, 'f', 0, 0);
    request(script, 'f', TRACE_NULL_ID, 0);
}

static void write_realloc_corners(struct script *script) {
    static const uint64_t sizes[] = {40, 40, 41, 39, 1, 16, 17, 4096, 4097, 24, 300000, 8, 0, 64};
    request(script, 'r', 0, 0);
    request(script, 'a', 0, 0);
    /* Each size alone at the top, then before a free block, then between two live ones. */
    for (uint64_t round = 0; round < 3; round++) {
        for (size_t i = 0; i < COUNT_OF(sizes); i++) {
            request(script, 'r', round, sizes[i]);
            if (round > 0) {
                request(script, 'a', 100 * round + i, 200);
            }
            if (round == 1) {
                request(script, 'f', 100 * round + i, 0);
            }
        }
    }
}

/* Asks for sizes that overflow to a small number when an allocator adds a header or rounds up. */
static void ask_for_huge(struct script *script, char letter) {
    static const uint64_t below_the_top[] = {0, 1, 7, 8, 15, 16, 23, 31, 32, 47, 4095, 4096, 8191};
    static const uint64_t others[] = {UINT64_MAX / 2, UINT64_MAX / 2 + 1, UINT64_MAX / 2 + 17,
                                      UINT64_C(1) << 62U, (UINT64_C(1) << 48U) + 16};
    request(script, 'a', 0, 100);
    for (size_t i = 0; i < COUNT_OF(below_the_top) + COUNT_OF(others); i++) {
        const size_t near = COUNT_OF(below_the_top);
        const uint64_t id = letter == 'a' ? 100 + i : 0;
        request(script, letter, id, i < near ? UINT64_MAX - below_the_top[i] : others[i - near]);
        request(script, 'a', 1 + i, 24);
    }
    request(script, 'f', 0, 0);
}

static void write_huge_malloc(struct script *script) {
    ask_for_huge(script, 'a');
}

static void write_huge_realloc(struct script *script) {
    ask_for_huge(script, 'r');
}

/* Ever smaller blocks, so that the heap ends full to the last bytes. Returns the next id. */
static uint64_t fill_heap(struct script *script) {
    static const uint64_t sizes[] = {500000, 30000, 1000, 24};
    uint64_t id = 0;
    for (; id < 70 * COUNT_OF(sizes); id++) {
        request(script, 'a', id, sizes[id / 70]);
    }
    return id;
}

static void write_out_of_memory(struct script *script) {
    request(script, 'a', 1000, 2 * TIGHT_HEAP);
    const uint64_t end = fill_heap(script);
    free_ids(script, 0, end, 2);
    free_ids(script, 1, end, 2);
    script->builder.trace->conformance.recovery_request = script->builder.trace->count;
    request(script, 'a', 0, 1000);
    request(script, 'a', 1, 500000);
}

static void write_realloc_out_of_memory(struct script *script) {
    const uint64_t end = fill_heap(script);
    for (uint64_t id = 0; id < end; id += 23) {
        request(script, 'r', id, 700000);
    }
    free_ids(script, 0, end, 1);
}

/* Every block is freed with its bytes in use, so that a calloc which follows gets dirty memory. */
static void write_calloc_and_alignment(struct script *script) {
    static const uint64_t sizes[] = {24, 1, 100, 0, 4096, 17, 300000, 256};
    for (uint64_t round = 0; round < 6; round++) {
        for (uint64_t id = 0; id < 2 * COUNT_OF(sizes); id++) {
            const bool is_aligned = (id + round) % 2 == 0;
            const struct written_request written = {
                is_aligned ? 'm' : 'c', id, sizes[id / 2],
                trace_builder_next_line(&script->builder),
                (uint8_t)(is_aligned ? (id / 2 + 3 * round) % 14 : 0)};
            script->ok =
                script->ok && trace_builder_add_written(&script->builder, &written, script->error);
        }
        free_ids(script, round % 2, 2 * COUNT_OF(sizes), 2);
        free_ids(script, 1 - round % 2, 2 * COUNT_OF(sizes), 2);
    }
}

static const struct conformance_case {
    const char *name;
    void (*write)(struct script *script);
    const char *pattern; /* in place of `write` */
    struct conformance conformance;
} cases[] = {
    {"zero-sizes", write_zero_sizes, NULL, {0}},
    {"free-null", write_free_null, NULL, {0}},
    {"realloc-corners", write_realloc_corners, NULL, {0}},
    {"huge-malloc", write_huge_malloc, NULL, {.tolerates_null = true}},
    {"huge-realloc", write_huge_realloc, NULL, {.tolerates_null = true}},
    {"out-of-memory",
     write_out_of_memory,
     NULL,
     {.heap_limit = TIGHT_HEAP, .tolerates_null = true}},
    {"realloc-out-of-memory",
     write_realloc_out_of_memory,
     NULL,
     {.heap_limit = TIGHT_HEAP, .tolerates_null = true}},
    {"init-twice", NULL, "peaks", {.replays_twice = true}},
    {"random-1", NULL, "random", {0}},
    {"random-2", NULL, "power-law", {0}},
    {"random-3", NULL, "mixed", {0}},
    {"calloc-and-alignment", write_calloc_and_alignment, NULL, {0}}, /* last, as it is optional */
};

static bool make_trace(size_t index, struct trace *trace, struct error *error) {
    const struct conformance_case *const one = &cases[index];
    if (one->pattern != NULL) {
        const struct pattern *const pattern = pattern_find(one->pattern);
        const struct recipe recipe = {index, 1500, 1, pattern->max_bytes};
        const bool ok = trace_generate(pattern, &recipe, trace, error);
        trace->conformance = one->conformance;
        return ok;
    }
    struct script script = {.error = error, .ok = true};
    trace_builder_start(&script.builder, trace, one->name);
    trace->conformance = one->conformance;
    one->write(&script);
    trace_builder_finish(&script.builder);
    return script.ok;
}

bool conformance_add(struct trace_set *set, bool tries_optional_calls, const char *folder,
                     struct error *error) {
    char *const saved = path_join(folder, CONFORMANCE_FOLDER);
    bool ok = folder_make(saved, error);
    free(saved);
    set->traces = memory_checked(
        reallocarray(set->traces, set->count + COUNT_OF(cases), sizeof *set->traces));
    for (size_t i = 0; ok && i < COUNT_OF(cases) - !tries_optional_calls; i++) {
        struct trace *const trace = &set->traces[set->count++];
        *trace = (struct trace){0};
        ok = make_trace(i, trace, error);
        free(trace->name);
        free(trace->path);
        trace->name = text_format(CONFORMANCE_FOLDER "/%s.rep", cases[i].name);
        trace->path = path_join(folder, trace->name);
        trace->weight = WEIGHT_NONE;
        trace->conformance.is_in_set = true;
        ok = ok && trace_save(trace, trace->path, error);
    }
    return ok;
}
