#include "measure/shrink_hint.h"

#include "support/home.h"

#include <inttypes.h>
#include <stdlib.h>

char *shrink_hint(const struct pair *pair) {
    const struct trace *const trace = pair->trace;
    const struct settings *const settings = pair->settings;
    if (pair->allocator->arguments == NULL || trace->trial.tolerates_null ||
        trace->trial.replays_twice) {
        return text_copy("");
    }
    char *command = home_command();
    text_append(&command, " trace shrink %s", pair->allocator->arguments);
    if (settings->heap_limit != 0) {
        text_append(&command, " --heap-limit %" PRIu64, settings->heap_limit);
    }
    if (settings->check_every != 0 || trace->trial.is_conformance) {
        text_append(&command, " --check-every 1");
    }
    if (settings->timeout_seconds > 0) {
        text_append(&command, " --timeout %g", settings->timeout_seconds);
    }
    char *const path = text_for_shell(trace->path);
    text_append(&command, " %s%s -o small.rep", *trace->path == '-' ? "./" : "", path);
    free(path);
    return command;
}
