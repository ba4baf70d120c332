/* heapmark gdb */
#include "cli/lab_inputs.h"
#include "cli/output.h"
#include "lab/adapter/options.h"
#include "lab/grading/debug.h"
#include "support/memory.h"
#include "trace/read.h"

#include <inttypes.h>

struct gdb_order {
    struct assignment_request assignment;
    struct text_list operands;
    uint32_t line;
    uint32_t graph;
    bool stops_in_init;
    struct debug_case debug_case; /* as far as flags fill it in */
};

static bool find_request(const struct trace *trace, uint32_t line, uint32_t *request,
                         struct error *error) {
    *request = NO_REQUEST;
    for (uint32_t i = 0; i < trace->count; i++) {
        *request = trace->lines[i] == line ? i : *request;
    }
    return line == 0 || *request != NO_REQUEST ||
           FAIL(error, "%s:%" PRIu32 ": there is no request on this line", trace->path, line);
}

static bool debug(const struct gdb_order *order, const struct assignment *assignment,
                  const struct submission *submission, const struct sources *sources,
                  const struct trace *trace, struct error *error) {
    const char *const file =
        order->graph != 0 ? GC_SOURCE : assignment_file_for(assignment, sources, trace);
    if (sources_text(sources, file) == NULL) {
        return FAIL(error, "%s: there is no %s beside it", order->operands.items[0], file);
    }
    if (assignment->toolchain.terms.is_emulated && !order->assignment.allows_partial_sandbox) {
        return FAIL(error, "gdb cannot reach an emulated worker inside the sandbox; to run this "
                           "file with your rights, add --" PARTIAL_SANDBOX_FLAG);
    }
    struct build build = {0};
    struct debug_case debug_case = order->debug_case;
    debug_case.pair = (struct pair){
        .allocator = &build.allocator, .trace = trace, .settings = &assignment->settings};
    debug_case.stop_function = order->stops_in_init ? "mm_init"
                               : order->graph != 0  ? "mm_garbage_collect"
                                                    : NULL;
    bool ok =
        find_request(trace, order->line, &debug_case.stop_request, error) &&
        lab_build(assignment, submission, sources, file, order->operands.items[0], &build, error);
    build.allocator.options[ADAPTER_GC_SEED] = order->graph;
    ok = ok && debug_run(&debug_case, error);
    build_free(&build);
    return ok;
}

static bool carry_out(const struct gdb_order *order, struct error *error) {
    if ((order->graph != 0) == (order->operands.count == 2)) {
        return FAIL(error, "give either a trace or --graph; see heapmark gdb --help");
    }
    if (order->stops_in_init && order->line != 0) {
        return FAIL(error, "give either --line or --init; see heapmark gdb --help");
    }
    struct roster roster;
    struct sources sources;
    struct assignment assignment = {0};
    struct trace trace = {0};
    const bool ok = lab_read_one(order->operands.items[0], &roster, &sources, error) &&
                    lab_open_tools(&order->assignment, &sources, &assignment, error) &&
                    (order->graph != 0 || (trace_read(order->operands.items[1], &trace, error) &&
                                           trace_share(&trace, error))) &&
                    debug(order, &assignment, roster.submissions, &sources,
                          order->graph != 0 ? &assignment.collector_trace : &trace, error);
    trace_free(&trace);
    assignment_close(&assignment);
    sources_free(&sources);
    roster_free(&roster);
    return ok;
}

enum exit_status command_gdb(int count, char **arguments) {
    struct gdb_order order = {0};
    const struct flag flags[] = {
        {"line", 0, FLAG_COUNT, &order.line, "N", "stop as the request on this line begins"},
        {"init", 0, FLAG_SWITCH, &order.stops_in_init, NULL, "stop as mm_init begins"},
        {"graph", 0, FLAG_COUNT, &order.graph, "N", "in place of a trace: mm-gc.c on that graph"},
        {"second-init", 0, FLAG_SWITCH, &order.debug_case.inits_twice, NULL,
         "replay the trace once, and debug a second replay"},
        {"dirty-heap", 0, FLAG_SWITCH, &order.debug_case.has_dirty_heap, NULL,
         "start with 0x7f in every byte of the heap, not 0"},
        {"guarded-heap", 0, FLAG_SWITCH, &order.debug_case.guards_heap, NULL,
         "stop at a write below the heap"},
        LAB_FLAGS(&order.assignment, GUESSED_COURSE_HELP),
    };
    const struct usage usage = {
        .command = "gdb",
        .synopsis = "[--line N | --init] SUBMISSION TRACE",
        .description = "Replays one trace on an mm.c under gdb, as it is graded. Without --line or "
                       "--init it\nruns until it crashes.",
        .example = "heapmark gdb --line 1207 mm.c traces/random-bal.rep",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .least_operands = 1,
        .most_operands = 2};
    order.operands = flags_parse(&usage, count, arguments);
    struct error error;
    return carry_out(&order, &error) ? EXIT_ALL_WELL : output_error(&error);
}
