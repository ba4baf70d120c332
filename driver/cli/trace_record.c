/* heapmark trace record */
#include "apps/executable.h"
#include "apps/launch.h"
#include "cli/flags.h"
#include "cli/output.h"
#include "cli/style_flags.h"
#include "support/memory.h"
#include "trace/record/record.h"

/* A recording is saved once: at its limit, or else when the program ends. */
struct take {
    const struct record_order *order;
    struct recording recording;
    bool is_closed;
    enum exit_status status;
};

static void close_take(struct take *take, bool ok, const struct error *error) {
    output_notes(&take->recording.notes);
    take->status = ok ? EXIT_ALL_WELL : output_error(error);
    take->is_closed = true;
}

static bool advance(void *context, pid_t process) {
    struct take *const take = context;
    if (take->is_closed) {
        return false;
    }
    if (!recording_has_stopped(&take->recording)) {
        return recording_advance(&take->recording, process);
    }
    struct error error;
    close_take(take, recording_save(&take->recording, process, &error), &error);
    output_note("the recording has stopped; %s goes on unrecorded, and heapmark ends when it does",
                take->order->command.items[0]);
    return false;
}

static enum exit_status record(const struct record_order *order) {
    struct error error;
    if (order->trace_path == NULL) {
        error_set(&error, "name the trace to write with -o; see heapmark trace record --help");
        return output_error(&error);
    }
    struct take take = {.order = order};
    const struct launch launch = {.command = &order->command,
                                  .variables = &take.recording.variables,
                                  .meanwhile = advance,
                                  .context = &take};
    struct ending end = {0};
    const bool has_run = recording_open(&take.recording, order, &error) &&
                         executable_check(order->command.items[0], &error) &&
                         launch_foreground(&launch, &end, &error);
    if (!take.is_closed) {
        close_take(&take, has_run && recording_save(&take.recording, end.process, &error), &error);
    }
    recording_close(&take.recording);
    return end.wait_status != 0 ? output_end_like(end.wait_status) : take.status;
}

enum exit_status command_trace_record(int count, char **arguments) {
    struct record_order order = {0};
    const struct flag flags[] = {
        {"output", 'o', FLAG_TEXT, &order.trace_path, "FILE", "the trace to write"},
        STYLE_FLAGS(&order.style),
        {"seconds", 0, FLAG_SECONDS, &order.limits.seconds, "S",
         "write the trace after S seconds; the program goes on"},
        {"requests", 0, FLAG_COUNT, &order.limits.calls, "N",
         "write the trace after N requests; the program goes on"},
    };
    const struct usage usage = {
        .command = "trace record",
        .synopsis = "-o FILE -- PROGRAM [ARGUMENT]...",
        .description = "Runs a dynamically linked program and writes its allocations as a trace.\n"
                       "Its input, output and exit status pass through. Each child process gets a "
                       "trace\nof its own, such as out.1-cc1.rep beside out.rep.\nTo choose an "
                       "allocator for a program, and above all a threaded one, add --full.",
        .example = "heapmark trace record -o out.rep -- git log --oneline",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .least_operands = 1,
        .most_operands = SIZE_MAX};
    order.command = flags_parse(&usage, count, arguments);
    return record(&order);
}
