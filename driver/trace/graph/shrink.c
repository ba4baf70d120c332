/*
 * Delta debugging, as in trace/shrink: each half of the lines is left out in turn, then each
 * quarter, and so on. What depends on a line that is left out goes with it.
 */
#include "trace/graph/shrink.h"

#include "support/files.h"
#include "support/large_array.h"
#include "trace/graph/builder.h"

#define FIRST_START_LINES 64

static bool append(void *context, const struct operation *operation, struct error *error) {
    struct script *const script = context;
    if (!LARGE_ARRAY_FIT(script->operations, &script->capacity, script->count + 1)) {
        return FAIL(error, "there is not enough memory to shrink this trace; check ulimit -v");
    }
    script->operations[script->count] = *operation;
    script->count += operation_changes_graph(operation);
    return true;
}

bool script_read(const char *path, struct script *script, struct error *error) {
    *script = (struct script){0};
    struct graph graph;
    const bool is_valid = graph_read(path, &graph, error);
    graph_free(&graph);
    return is_valid && operations_read(path, &(struct operation_sink){append, script}, error);
}

bool script_build(struct script *script, const char *name, struct graph *graph,
                  struct error *error) {
    struct graph_builder builder;
    graph_builder_start(&builder, graph, name);
    const struct operation_sink sink = graph_builder_sink(&builder);
    size_t count = 0;
    for (size_t i = 0; i < script->count; i++) {
        script->operations[count] = script->operations[i];
        script->operations[count].line = (uint32_t)count + 1;
        count += sink.take(sink.context, &script->operations[count], error);
    }
    script->count = count;
    return graph_builder_finish(&builder, true, error);
}

bool script_save(const struct script *script, const char *path, struct error *error) {
    struct new_file file;
    if (!new_file_open(&file, path, error)) {
        return false;
    }
    for (size_t i = 0; i < script->count; i++) {
        operation_write(&script->operations[i], file.stream);
    }
    return new_file_commit(&file, error);
}

void script_free(struct script *script) {
    large_array_free(script->operations);
    *script = (struct script){0};
}

struct search {
    struct script *best;
    const struct graph_test *test;
    uint32_t failing_line;
    bool is_over;
    bool has_error;
    struct error *error;
};

static bool has_allocation(const struct script *script) {
    bool is_found = false;
    for (size_t i = 0; !is_found && i < script->count; i++) {
        is_found = script->operations[i].letter == 'a';
    }
    return is_found;
}

/* True if it still fails without the lines from `start` up to `end`, which are then gone. */
static bool try_without(struct search *search, size_t start, size_t end) {
    struct script candidate = {0};
    struct graph graph = {0};
    struct graph_answer answer = {0};
    bool ok = true;
    for (size_t i = 0; ok && !search->is_over && i < search->best->count; i++) {
        ok = (i >= start && i < end) ||
             append(&candidate, &search->best->operations[i], search->error);
    }
    if (ok && has_allocation(&candidate)) {
        ok = script_build(&candidate, "", &graph, search->error) &&
             search->test->ask(search->test->context, &graph, candidate.count, &answer,
                               search->error);
    }
    graph_free(&graph);
    search->has_error |= !ok;
    search->is_over |= !ok || answer.ends_search;
    script_free(ok && answer.fails ? search->best : &candidate);
    if (ok && answer.fails) {
        *search->best = candidate;
        search->failing_line = answer.line;
    }
    return ok && answer.fails;
}

static bool try_in_pieces(struct search *search, size_t length) {
    bool has_shrunk = false;
    for (size_t end = search->best->count; end > 0 && !search->is_over;) {
        const size_t start = end > length ? end - length : 0;
        if (try_without(search, start, end)) {
            has_shrunk = true;
            if (search->failing_line < search->best->count) {
                try_without(search, search->failing_line, SIZE_MAX);
            }
        }
        end = start < search->best->count ? start : search->best->count;
    }
    return has_shrunk;
}

bool script_shrink(struct script *script, const struct graph_test *test, struct error *error) {
    struct search search = {.best = script, .test = test, .error = error};
    bool fails = false;
    for (size_t lines = FIRST_START_LINES; !fails && !search.is_over; lines *= 4) {
        const bool is_whole = lines >= script->count;
        fails = try_without(&search, lines, SIZE_MAX);
        search.is_over |= is_whole && !fails;
    }
    for (bool has_shrunk = fails; has_shrunk && !search.is_over;) {
        has_shrunk = false;
        for (size_t length = script->count; length > 1;) {
            length = ((length < script->count ? length : script->count) + 1) / 2;
            has_shrunk |= try_in_pieces(&search, length);
        }
    }
    return !search.has_error;
}
