/* heapmark trace record */
#include "apps/executable.h"
#include "apps/launch.h"
#include "cli/flags.h"
#include "cli/output.h"
#include "cli/style_flags.h"
#include "support/memory.h"
#include "trace/record/record.h"

static bool advance(void *recording, pid_t process) {
    return recording_advance(recording, process);
}

static enum exit_status record(const struct record_order *order) {
    struct error error;
    if (order->trace_path == NULL) {
        error_set(&error, "name the trace to write with -o; see heapmark trace record --help");
        return output_error(&error);
    }
    struct recording recording;
    const struct launch launch = {.command = &order->command,
                                  .variables = &recording.variables,
                                  .meanwhile = advance,
                                  .context = &recording};
    struct ending end = {0};
    const bool ok = recording_open(&recording, order, &error) &&
                    executable_check(order->command.items[0], &error) &&
                    launch_foreground(&launch, &end, &error) &&
                    recording_save(&recording, end.process, &error);
    output_notes(&recording.notes);
    recording_close(&recording);
    const enum exit_status status = ok ? EXIT_ALL_WELL : output_error(&error);
    return end.wait_status != 0 ? output_end_like(end.wait_status) : status;
}

enum exit_status command_trace_record(int count, char **arguments) {
    struct record_order order = {0};
    const struct flag flags[] = {
        {"output", 'o', FLAG_TEXT, &order.trace_path, "FILE", "the trace to write"},
        STYLE_FLAGS(&order.style),
    };
    const struct usage usage = {
        .command = "trace record",
        .synopsis = "-o FILE -- PROGRAM [ARGUMENT]...",
        .description = "Runs a dynamically linked program and writes its allocations as a trace.\n"
                       "Its input, output and exit status pass through. Each child process gets a "
                       "trace\nof its own, such as out.1-cc1.rep beside out.rep.",
        .example = "heapmark trace record -o out.rep -- git log --oneline",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .least_operands = 1,
        .most_operands = SIZE_MAX};
    order.command = flags_parse(&usage, count, arguments);
    return record(&order);
}
