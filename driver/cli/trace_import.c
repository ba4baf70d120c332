/* heapmark trace import */
#include "cli/flags.h"
#include "cli/graphs.h"
#include "cli/output.h"
#include "cli/style_flags.h"
#include "support/files.h"
#include "support/memory.h"
#include "trace/import/import.h"

#include <stdlib.h>

static bool import(const struct import_order *order, struct error *error) {
    if (order->trace_path == NULL) {
        return FAIL(error, "name the trace to write with -o; see heapmark trace import --help");
    }
    if (path_is_same(order->log_path, order->trace_path)) {
        return FAIL(error, "%s: this is the log to be imported; give -o another name",
                    order->trace_path);
    }
    if (!path_is_folder(order->log_path) && graph_set_is_source(order->log_path)) {
        return graphs_convert(order->log_path, order->trace_path, error);
    }
    struct import_outcome outcome;
    const bool ok = trace_import(order, &outcome, error);
    if (ok) {
        char *const totals = transcript_describe(&outcome.totals);
        output_note("%s: from %s, %s", order->trace_path, outcome.tool, totals);
        free(totals);
    }
    for (size_t i = 0; ok && i < outcome.notes.count; i++) {
        output_note("%s: %s", order->log_path, outcome.notes.items[i]);
    }
    text_list_free(&outcome.notes);
    return ok;
}

enum exit_status command_trace_import(int count, char **arguments) {
    struct import_order order = {0};
    const struct flag flags[] = {
        {"output", 'o', FLAG_TEXT, &order.trace_path, "FILE", "the trace to write"},
        {"pid", 0, FLAG_COUNT, &order.pid, "N",
         "the process in a valgrind log (default the first)"},
        STYLE_FLAGS(&order.style),
    };
    const struct usage usage = {
        .command = "trace import",
        .synopsis = "-o FILE LOG",
        .description =
            "Turns a log of valgrind --trace-malloc=yes, glibc's mtrace, heaptrack,\n"
            "malloc-bench or Android into a trace. The log's content tells which it is. It\n"
            "may be compressed with gzip, zstd or zip.\nA graph, as for heapmark gc, becomes a "
            "trace that frees each object when it\nbecomes unreachable.",
        .example = "heapmark trace import -o mine.rep valgrind.log",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .least_operands = 1,
        .most_operands = 1};
    order.log_path = flags_parse(&usage, count, arguments).items[0];
    struct error error;
    return import(&order, &error) ? EXIT_ALL_WELL : output_error(&error);
}
