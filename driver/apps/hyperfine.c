#include "apps/hyperfine.h"

#include "support/process.h"

#include <jansson.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

enum {
    SIGNAL_EXIT_BASE = 128 /* hyperfine reports a signal as a shell does */
};

/* An old hyperfine takes off the shell's usual time, which can leave nothing of a short run. */
#define SHORTEST_SECONDS 1e-6

bool hyperfine_find(struct hyperfine *hyperfine, struct error *error) {
    if (!process_is_on_path("hyperfine")) {
        return FAIL(error, "apps needs hyperfine; install it with apt install hyperfine");
    }
    const struct process_setup setup = {.arguments =
                                            (const char *const[]){"hyperfine", "--help", NULL}};
    struct process_outcome outcome;
    const bool ok = process_run(&setup, 60, &outcome, error);
    hyperfine->is_old = ok && strstr(outcome.output, "--output") == NULL;
    free(outcome.output);
    return ok;
}

/*
 * 1.12 refuses to make fewer than two runs. So the first only writes to the output file, which
 * starts empty, and the second runs the program.
 */
static char *line_for_two_runs(const struct hyperfine_run *run) {
    char *const output = text_for_shell(run->output_path);
    char *const line = text_format("[ -s %s ] || { echo >%s; exit; }; exec %s >%s", output, output,
                                   run->line, output);
    free(output);
    return line;
}

void hyperfine_command(const struct hyperfine *hyperfine, const struct hyperfine_run *run,
                       struct text_list *command) {
    text_list_add_words(command, "hyperfine --ignore-failure --style none --export-json");
    text_list_add(command, run->timing_path);
    if (hyperfine->is_old) {
        char *const line = line_for_two_runs(run);
        text_list_add_all(command,
                          (const char *const[]){"--shell", "/bin/sh", "--runs", "2", line, NULL});
        free(line);
    } else {
        text_list_add_words(command, "-N --runs 1 --output");
        text_list_add_all(command, (const char *const[]){run->output_path, run->line, NULL});
    }
}

static const json_t *of_last_run(const json_t *timing, const char *key) {
    const json_t *const runs =
        json_object_get(json_array_get(json_object_get(timing, "results"), 0), key);
    return json_array_get(runs, json_array_size(runs) - 1);
}

bool hyperfine_read_timing(const char *timing_path, double *seconds, int *wait_status) {
    json_t *const timing = json_load_file(timing_path, 0, NULL);
    const json_t *const time = of_last_run(timing, "times");
    const json_t *const exit_code = of_last_run(timing, "exit_codes");
    const bool ok = json_is_number(time) && json_is_integer(exit_code);
    const int code = (int)json_integer_value(exit_code);
    *seconds = fmax(json_number_value(time), SHORTEST_SECONDS);
    *wait_status = code > SIGNAL_EXIT_BASE && code < SIGNAL_EXIT_BASE + NSIG
                       ? W_EXITCODE(0, code - SIGNAL_EXIT_BASE)
                       : W_EXITCODE(code, 0);
    json_decref(timing);
    return ok;
}
