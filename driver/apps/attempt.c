#include "apps/attempt.h"

#include "apps/launch.h"
#include "support/files.h"

#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

enum {
    LAST_WORDS_BYTES = 200
};

struct run_files {
    char *output;
    char *errors;
    char *timing;
};

static struct run_files name_files(const char *folder) {
    return (struct run_files){path_join(folder, "output"), path_join(folder, "errors"),
                              path_join(folder, "timing.json")};
}

static void free_files(struct run_files *files) {
    free(files->output);
    free(files->errors);
    free(files->timing);
}

/* The end of a file, on one line. The caller frees it. */
static char *last_words(const char *path) {
    char tail[LAST_WORDS_BYTES + 1] = "";
    FILE *const stream = fopen(path, "rbe");
    if (stream != NULL) {
        fseeko(stream, -LAST_WORDS_BYTES, SEEK_END); /* a shorter file is read from its start */
        size_t length = fread(tail, 1, LAST_WORDS_BYTES, stream);
        while (length > 0 && tail[length - 1] == '\n') {
            tail[--length] = '\0';
        }
        fclose(stream);
    }
    const char *const line_end = strrchr(tail, '\n');
    return text_printable(line_end != NULL ? line_end + 1 : tail);
}

static char *describe_failure(const struct ending *ending, const struct testimony *testimony,
                              const struct launch *launch) {
    if (*testimony->fault != '\0') {
        return text_format("The allocator was stopped: %s", testimony->fault);
    }
    if (ending->flooded) {
        return text_format("It printed over %d MiB", (int)(LAUNCH_MOST_OUTPUT_BYTES >> 20U));
    }
    if (ending->timed_out) {
        return text_format("It did not finish in %.3g s", launch->timeout_seconds);
    }
    const int status = ending->wait_status;
    char *text = WIFSIGNALED(status) ? text_format("It was ended by signal %d (%s)",
                                                   WTERMSIG(status), strsignal(WTERMSIG(status)))
                                     : text_format("It exited with status %d", WEXITSTATUS(status));
    char *const words = last_words(launch->errors_path);
    if (*testimony->refusal != '\0') {
        text_append(&text, " after %s", testimony->refusal);
    } else if (*words != '\0') {
        text_append(&text, " after saying \"%s\"", words);
    }
    free(words);
    return text;
}

static void judge(const struct launch *launch, const struct ending *ending,
                  const struct testimony *testimony, struct attempt_outcome *outcome) {
    *outcome = (struct attempt_outcome){.seconds = ending->seconds,
                                        .was_locked = testimony->was_locked,
                                        .overrides = testimony->overrode};
    if (*testimony->fault != '\0' || ending->flooded) {
        outcome->status = STATUS_INVALID;
    } else if (ending->timed_out) {
        outcome->status = STATUS_TIMEOUT;
    } else if (ending->wait_status != 0) {
        outcome->status = *testimony->refusal != '\0' ? STATUS_OUT_OF_MEMORY : STATUS_CRASH;
    } else {
        digest_add_file(&outcome->output, launch->output_path);
        if (*testimony->stray != '\0') {
            snprintf(outcome->detail, sizeof outcome->detail,
                     "A small child ran on its own malloc: %s.", testimony->stray);
        }
        return;
    }
    char *const text = describe_failure(ending, testimony, launch);
    snprintf(outcome->detail, sizeof outcome->detail, "%s.", text);
    free(text);
}

static uint64_t most_seen(const struct watch *watch, const struct ending *ending) {
    const uint64_t peak = ending_sure_peak(ending);
    return peak > watch->most_bytes ? peak : watch->most_bytes;
}

static void add_memory(const struct watch *watch, const struct ending *ending,
                       const struct testimony *testimony, struct attempt_outcome *outcome) {
    const uint64_t peak = testimony->peak_rss_bytes;
    outcome->peak_rss_bytes = peak > ending->peak_rss_bytes ? peak : ending->peak_rss_bytes;
    outcome->end_rss_bytes = UNKNOWN_COUNT;
    outcome->watch = *watch;
    if (testimony_is_of_largest(testimony, most_seen(watch, ending))) {
        outcome->end_rss_bytes = testimony->end_rss_bytes;
        watch_end(&outcome->watch, testimony->end_clock, testimony->end_rss_bytes);
    }
}

static void add_variables(struct text_list *list, const struct attempt_order *order,
                          enum placing placing) {
    text_list_append(list, &order->program->variables);
    placement_add_variables(order->placement, placing, list);
}

static struct launch plan(const struct attempt_order *order, const struct run_files *files,
                          const struct text_list *command, const struct text_list *variables) {
    return (struct launch){.command = command,
                           .variables = variables,
                           .folder = order->program->folder,
                           .output_path = files->output,
                           .errors_path = files->errors,
                           .timeout_seconds = order->timeout_seconds};
}

bool attempt_checked(const struct attempt_order *order, struct attempt_outcome *outcome,
                     struct error *error) {
    struct run_files files = name_files(order->scratch_folder);
    struct text_list variables = {0};
    add_variables(&variables, order, PLACING_WATCHED);
    struct watch watch = {0};
    struct launch launch = plan(order, &files, &order->program->command, &variables);
    launch.watch = &watch;
    struct ending ending;
    struct testimony testimony;
    /* A run that failed may not have got as far as the shim, and gives no figures anyway. */
    const bool ok =
        launch_captured(&launch, &ending, error) &&
        placement_review(order->placement, order->program->name,
                         ending.wait_status != 0 ? 0 : ending.process, &testimony, error) &&
        (ending.wait_status != 0 ||
         placement_weigh_stray(order->placement, &testimony, most_seen(&watch, &ending), error));
    if (ok) {
        judge(&launch, &ending, &testimony, outcome);
        add_memory(&watch, &ending, &testimony, outcome);
    }
    text_list_free(&variables);
    free_files(&files);
    return ok;
}

/*
 * The command as one string, quoted so that nothing in it is expanded. It goes
 * through env, so that only the program gets the preload and hyperfine stays on glibc. The caller
 * frees it.
 */
static char *hyperfine_line(const struct attempt_order *order) {
    struct text_list words = {0};
    text_list_add(&words, "--");
    add_variables(&words, order, order->overrides ? PLACING_TIMED : PLACING_TIMED_UNRIVALLED);
    if (strchr(order->program->command.items[0], '=') != NULL) {
        /* env takes a word with '=' for a setting, so nice starts this program instead. */
        text_list_add_words(&words, "nice -n 0 --");
    }
    text_list_append(&words, &order->program->command);
    char *line = text_copy("env");
    for (size_t i = 0; i < words.count; i++) {
        text_append_word(&line, words.items[i]);
    }
    text_list_free(&words);
    return line;
}

/* Replaces hyperfine's own time and status by the program's. */
static bool read_timing(const struct run_files *files, struct ending *ending, struct error *error) {
    if (ending->wait_status != 0 ||
        !hyperfine_read_timing(files->timing, &ending->seconds, &ending->wait_status)) {
        char *const words = last_words(files->errors);
        error_set(error, "hyperfine gave no timing (1.12 or later is needed); it said: %s", words);
        free(words);
        return false;
    }
    return true;
}

bool attempt_timed(const struct attempt_order *order, struct attempt_outcome *outcome,
                   struct error *error) {
    struct run_files files = name_files(order->scratch_folder);
    char *const line = hyperfine_line(order);
    struct text_list command = {0};
    hyperfine_command(order->hyperfine, &(struct hyperfine_run){line, files.output, files.timing},
                      &command);
    const struct text_list no_variables = {0};
    struct launch launch = plan(order, &files, &command, &no_variables);
    struct ending ending;
    struct testimony testimony;
    const bool ok = launch_captured(&launch, &ending, error) &&
                    (ending.timed_out || ending.flooded || read_timing(&files, &ending, error)) &&
                    placement_review(order->placement, order->program->name, 0, &testimony, error);
    if (ok) {
        launch.errors_path = "/dev/null"; /* hyperfine discarded the program's stderr */
        judge(&launch, &ending, &testimony, outcome);
    }
    text_list_free(&command);
    free(line);
    free_files(&files);
    return ok;
}
