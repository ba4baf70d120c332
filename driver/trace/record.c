#include "trace/record.h"

#include "support/files.h"
#include "support/memory.h"
#include "trace/record_launch.h"
#include "trace/record_read.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct process_log {
    char *path;
    struct record_header header;
};

struct recording {
    const struct record_order *order;
    struct text_list *notes;
    struct process_log *logs; /* oldest first */
    size_t log_count;
    size_t lost_logs;
};

static int by_start(const void *left, const void *right) {
    const uint64_t first = ((const struct process_log *)left)->header.start_nanoseconds;
    const uint64_t second = ((const struct process_log *)right)->header.start_nanoseconds;
    return (first > second) - (first < second);
}

/* The process chose the text, which goes into file names and messages. */
static void make_plain(char *text) {
    for (; *text != '\0'; text++) {
        if (isalnum((uint8_t)*text) == 0 && strchr("+-.", *text) == NULL) {
            *text = '_';
        }
    }
}

static bool find_logs(struct recording *recording, const char *folder, struct error *error) {
    struct text_list names = {0};
    const bool ok = folder_list(folder, &names, error);
    recording->logs = memory_new(names.count + 1, sizeof *recording->logs);
    for (size_t i = 0; i < names.count; i++) {
        struct process_log *const log = &recording->logs[recording->log_count];
        log->path = path_join(folder, names.items[i]);
        if (record_read_header(log->path, &log->header)) {
            make_plain(log->header.name);
            make_plain(log->header.successor);
            recording->log_count++;
        } else {
            free(log->path);
            recording->lost_logs++;
        }
    }
    qsort(recording->logs, recording->log_count, sizeof *recording->logs, by_start);
    text_list_free(&names);
    return ok;
}

/* Writes nothing if the process allocated nothing. */
static bool convert(const struct recording *recording, const struct process_log *log,
                    const char *path, bool *is_written, struct error *error) {
    struct transcript *const transcript = transcript_new(recording->order->splits_realloc, error);
    if (transcript == NULL) {
        return false;
    }
    bool ok = record_read_events(log->path, transcript, error);
    if (!ok) {
        error_prefix(error, "%s: ", path);
    }
    const struct transcript_totals totals = transcript_totals(transcript);
    ok = ok && (totals.requests == 0 || transcript_save(transcript, path, error));
    *is_written = ok && totals.requests > 0;
    if (*is_written) {
        char *const description = transcript_describe(&totals);
        text_list_add_format(recording->notes, "%s: from %s, %s", path, log->header.name,
                             description);
        free(description);
    }
    transcript_free(transcript);
    return ok;
}

static char *child_path(const char *trace_path, size_t number, const char *name) {
    const size_t length = strlen(trace_path) - (text_has_suffix(trace_path, ".rep") ? 4 : 0);
    return text_format("%.*s.%zu-%s.rep", (int)length, trace_path, number, name);
}

static bool convert_children(const struct recording *recording, const struct process_log *first,
                             struct error *error) {
    const char *const trace_path = recording->order->trace_path;
    struct stat status;
    if (stat(trace_path, &status) == 0 && !S_ISREG(status.st_mode)) {
        if (recording->log_count > 1) {
            text_list_add(recording->notes, "child processes were left out; -o must name a file");
        }
        return true;
    }
    size_t number = 1;
    bool ok = true;
    for (size_t i = 0; ok && i < recording->log_count; i++) {
        const struct process_log *const log = &recording->logs[i];
        if (log != first && *log->header.successor != '\0') {
            text_list_add_format(recording->notes, "a child ran %s, which could not be recorded",
                                 log->header.successor);
        } else if (log != first) {
            char *const path = child_path(trace_path, number, log->header.name);
            bool is_written = false;
            ok = convert(recording, log, path, &is_written, error);
            number += is_written;
            free(path);
        }
    }
    return ok;
}

static bool convert_first(const struct recording *recording, const struct process_log *log,
                          struct error *error) {
    const char *const path = recording->order->trace_path;
    if (log == NULL || *log->header.successor != '\0') {
        return FAIL(error,
                    "%s was not written: the recorder did not get into %s; the program must be "
                    "dynamically linked, not set-user-ID, and started with its environment kept",
                    path, log != NULL ? log->header.successor : recording->order->command.items[0]);
    }
    bool is_written = false;
    return convert(recording, log, path, &is_written, error) &&
           (is_written || FAIL(error,
                               "%s was not written: %s allocated nothing, or has a malloc of its "
                               "own linked in",
                               path, log->header.name));
}

static bool check_complete(const struct recording *recording, struct error *error) {
    static const char advice[] = "check the room in TMPDIR, and ulimit -a";
    for (size_t i = 0; i < recording->log_count; i++) {
        const struct record_header *const header = &recording->logs[i].header;
        if (header->stop_cause != 0) {
            return FAIL(error, "the trace of %s stops early, as its log could not grow: %s; %s",
                        header->name, strerror(header->stop_cause), advice);
        }
    }
    return recording->lost_logs == 0 ||
           FAIL(error, "a process could not start its log, and has no trace; %s", advice);
}

static bool convert_all(const struct recording *recording, pid_t pid, struct error *error) {
    const struct process_log *first = NULL;
    for (size_t i = 0; i < recording->log_count && first == NULL; i++) {
        first = recording->logs[i].header.pid == pid ? &recording->logs[i] : NULL;
    }
    /* The children's traces are worth having even when a launcher has none. */
    const bool has_first = convert_first(recording, first, error);
    return convert_children(recording, first, error) && check_complete(recording, error) &&
           has_first;
}

/* So that a long run is not lost to a mistyped folder. Opening a pipe would end its reader. */
static bool check_writable(const char *path, struct error *error) {
    struct stat status;
    if (stat(path, &status) == 0 && S_ISFIFO(status.st_mode)) {
        return true;
    }
    struct new_file file;
    const bool ok = new_file_open(&file, path, error);
    new_file_discard(&file);
    return ok;
}

bool trace_record(const struct record_order *order, struct record_outcome *outcome,
                  struct error *error) {
    *outcome = (struct record_outcome){0};
    char *const folder =
        check_writable(order->trace_path, error) ? folder_make_scratch(NULL, error) : NULL;
    if (folder == NULL) {
        return false;
    }
    struct recording recording = {.order = order, .notes = &outcome->notes};
    struct record_ending ending = {0};
    const bool ok = record_launch(&order->command, folder, &ending, error) &&
                    find_logs(&recording, folder, error) &&
                    convert_all(&recording, ending.pid, error);
    outcome->wait_status = ending.wait_status;
    for (size_t i = 0; i < recording.log_count; i++) {
        free(recording.logs[i].path);
    }
    free(recording.logs);
    folder_remove(folder);
    free(folder);
    return ok;
}
