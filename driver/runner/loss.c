#include "runner/loss.h"

#include "runner/bubblewrap.h"
#include "support/files.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

enum {
    MOST_PLACES = 3
};

static const char *describe_signal(int number) {
    switch (number) {
    case SIGSEGV:
        return "crashed with a segmentation fault (SIGSEGV)";
    case SIGBUS:
        return "crashed with a bus error (SIGBUS)";
    case SIGFPE:
        return "crashed with an arithmetic error such as division by zero (SIGFPE)";
    case SIGILL:
        return "crashed on an illegal instruction (SIGILL)";
    case SIGABRT:
        return "aborted (SIGABRT)";
    case SIGKILL:
        return "was killed (SIGKILL), as happens when the machine runs out of memory";
    default:
        return NULL;
    }
}

static void append_last_error_line(const struct worker *worker, char **text) {
    struct text_list lines = {0};
    text_list_split(&lines, worker->error_tail, '\n');
    size_t count = lines.count;
    while (count > 0 && *lines.items[count - 1] == '\0') {
        count--;
    }
    if (count > 0) {
        text_append(text, " after printing \"%s\"", lines.items[count - 1]);
    }
    text_list_free(&lines);
}

static int fatal_signal(const struct worker *worker) {
    const uint32_t noted = worker->board->signal;
    if (noted != 0 && noted < NSIG) {
        return (int)noted;
    }
    return WIFSIGNALED(worker->wait_status) ? WTERMSIG(worker->wait_status) : 0;
}

char *worker_describe_death(const struct worker *worker) {
    const int number = fatal_signal(worker);
    char *text = NULL;
    if (number == 0) {
        text_append(&text, "called exit(%d)", WEXITSTATUS(worker->wait_status));
    } else if (describe_signal(number) != NULL) {
        text_append(&text, "%s", describe_signal(number));
    } else {
        text_append(&text, "was ended by signal %d (%s)", number, strsignal(number));
    }
    if (worker->board->has_fault_address != 0) {
        const uint64_t address = worker->board->fault_address;
        text_append(&text, " at address 0x%" PRIx64 "%s", address,
                    address < 4096 ? ", through a NULL pointer" : "");
    }
    if (worker->wait_status != 0) {
        append_last_error_line(worker, &text);
    }
    return text;
}

/* Two lines for each frame, inlined ones too: the function, and then file:line. */
static void look_up_frames(const struct worker *worker, struct text_list *lines) {
    struct text_list command = {0};
    if (worker->terms.uses_bubblewrap) {
        const char *const readable[] = {worker->plugin_path, NULL};
        bubblewrap_prefix(&(struct bubble){.readable = readable}, &command);
    }
    text_list_add_all(&command,
                      (const char *const[]){"addr2line", "-fie", worker->plugin_path, NULL});
    for (uint32_t i = 0; i < worker->board->frame_count && i < MAX_FRAMES; i++) {
        char *const address = text_format("0x%" PRIx64, worker->board->frames[i]);
        text_list_add(&command, address);
        free(address);
    }
    const struct process_setup setup = {.arguments = (const char *const *)command.items};
    struct process_outcome outcome;
    struct error ignored; /* the verdict stands without a place */
    if (process_run(&setup, 5, &outcome, &ignored) && outcome.succeeded) {
        text_list_split(lines, outcome.output, '\n');
    }
    free(outcome.output);
    text_list_free(&command);
}

char *worker_describe_place(const struct worker *worker) {
    struct text_list lines = {0};
    if (worker->plugin_path != NULL && worker->board->frame_count > 0) {
        look_up_frames(worker, &lines);
    }
    char *text = text_copy("");
    const char *previous = "";
    for (size_t i = 0, places = 0; i + 1 < lines.count && places < MOST_PLACES; i += 2) {
        const char *const function = lines.items[i];
        const char *const source = path_name(lines.items[i + 1]);
        /* The lab adapter has no debug information, which leaves it out. */
        const char *const colon = strchr(source, ':');
        if (colon != NULL && colon[1] >= '1' && colon[1] <= '9' &&
            !text_equal(function, previous)) {
            text_append(&text, ", %s %.60s (%.*s)", places++ == 0 ? "in" : "called from", function,
                        (int)(strcspn(colon, " ") + (size_t)(colon - source)), source);
            previous = function;
        }
    }
    text_list_free(&lines);
    return text;
}
