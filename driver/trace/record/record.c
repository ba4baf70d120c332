#include "trace/record/record.h"

#include "support/clock.h"
#include "support/files.h"
#include "support/home.h"
#include "support/memory.h"
#include "trace/record/children.h"
#include "trace/record/ending.h"
#include "trace/record/read.h"
#include "trace/write.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* After the deadline, for a process that was just then starting its log. */
#define GRACE_NANOSECONDS (20 * RECORD_MILLISECOND)

struct process_log {
    char *path;
    bool is_first; /* of the process that heapmark started */
    struct record_header header;
};

static int by_start(const void *left, const void *right) {
    const uint64_t first = ((const struct process_log *)left)->header.start_nanoseconds;
    const uint64_t second = ((const struct process_log *)right)->header.start_nanoseconds;
    return (first > second) - (first < second);
}

static bool find_logs(struct recording *recording, struct error *error) {
    struct text_list names = {0};
    const bool ok = folder_list(recording->folder, &names, error);
    recording->logs = memory_new(names.count + 1, sizeof *recording->logs);
    for (size_t i = 0; i < names.count; i++) {
        struct process_log *const log = &recording->logs[recording->log_count];
        log->path = path_join(recording->folder, names.items[i]);
        if (record_read_header(log->path, &log->header)) {
            child_make_plain(log->header.name);
            child_make_plain(log->header.successor);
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

static void add_notes(struct recording *recording, const struct process_log *log, const char *path,
                      const struct transcript_totals *totals, uint64_t unmeasured_blocks) {
    char *const description = transcript_describe(totals);
    text_list_add_format(&recording->notes, "%s: from %s, %s", path, log->header.name, description);
    free(description);
    char *const warning = transcript_warn_of_threads(totals, recording->order->style);
    if (warning != NULL) {
        text_list_add_format(&recording->notes, "%s: %s", path, warning);
    }
    free(warning);
    if (unmeasured_blocks > 0) {
        text_list_add_format(&recording->notes,
                             "%s: %" PRIu64 " large block%s could not be looked at in the end, as "
                             "after a fatal signal, and will be replayed as wholly touched; to "
                             "stop a recording without a signal, use --seconds",
                             path, unmeasured_blocks, text_plural(unmeasured_blocks));
    }
}

/* Writes nothing if the process allocated nothing. */
static bool convert(struct recording *recording, const struct process_log *log, const char *path,
                    bool *is_written, struct error *error) {
    struct log_ending ending = {.path = log->path,
                                .end_nanoseconds = record_deadline(recording->plan),
                                .lasted_until_end = log->is_first};
    struct transcript *transcript =
        follower_take(&recording->follower, &log->header, &ending.words_read);
    if (transcript == NULL) {
        transcript = transcript_new(recording->order->style, error);
    }
    if (transcript == NULL) {
        return false;
    }
    /* A log that was cut off says nothing of how its process ended. */
    const bool has_ending = recording->order->style.is_full && log->header.stop_cause == 0;
    bool ok = record_read_rest(log->path, &ending.words_read, transcript, error) &&
              (!has_ending || record_add_ending(&ending, transcript, error));
    if (!ok) {
        error_prefix(error, "%s: ", path);
    }
    const bool is_empty = transcript_totals(transcript).requests == 0;
    ok = ok && (is_empty || transcript_save(transcript, path, error));
    *is_written = ok && !is_empty;
    if (*is_written) {
        const struct transcript_totals totals = transcript_totals(transcript);
        add_notes(recording, log, path, &totals, ending.unmeasured_blocks);
    }
    transcript_free(transcript);
    return ok;
}

static bool convert_children(struct recording *recording, const struct process_log *first,
                             bool has_first, struct error *error) {
    const char *const trace_path = recording->order->trace_path;
    struct stat status;
    if (stat(trace_path, &status) == 0 && !S_ISREG(status.st_mode)) {
        if (recording->log_count > 1) {
            text_list_add(&recording->notes, "child processes were left out; -o must name a file");
        }
        return true;
    }
    struct text_list written = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < recording->log_count; i++) {
        const struct process_log *const log = &recording->logs[i];
        if (log != first && *log->header.successor != '\0') {
            text_list_add_format(&recording->notes, "a child ran %s, which could not be recorded",
                                 log->header.successor);
        } else if (log != first) {
            char *const path = child_path(trace_path, written.count + 1, log->header.name);
            bool is_written = false;
            ok = convert(recording, log, path, &is_written, error);
            if (is_written) {
                text_list_add(&written, path);
            }
            free(path);
        }
    }
    /* A run that gave no trace at all leaves the earlier recording whole. */
    if (ok && (has_first || written.count > 0)) {
        ok = children_replace(trace_path, &written, &recording->notes, error);
    }
    text_list_free(&written);
    return ok;
}

static bool convert_first(struct recording *recording, const struct process_log *log,
                          bool has_stopped, struct error *error) {
    const char *const path = recording->order->trace_path;
    if (has_stopped && (log == NULL || log->header.total_words == 0)) {
        return FAIL(error,
                    "%s was not written: the recording stopped before it saw %s allocate; record "
                    "for longer",
                    path, recording->order->command.items[0]);
    }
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
        if (header->stop_cause == RECORD_TOO_MANY_THREADS) {
            return FAIL(error,
                        "the trace of %s stops early, where more than %u threads were alive at "
                        "once; leave out --full, or run it with fewer",
                        header->name, TRACE_MAX_LANES);
        }
        if (header->stop_cause != 0) {
            return FAIL(error, "the trace of %s stops early, as its log could not grow: %s; %s",
                        header->name, strerror(header->stop_cause), advice);
        }
    }
    return recording->lost_logs == 0 ||
           FAIL(error, "a process could not start its log, and has no trace; %s", advice);
}

bool recording_advance(struct recording *recording, pid_t pid) {
    return follower_step(&recording->follower, recording->folder, pid);
}

bool recording_has_stopped(const struct recording *recording) {
    return clock_nanoseconds() - GRACE_NANOSECONDS >= record_deadline(recording->plan);
}

/* A process that goes on keeps its log mapped, and with that the whole file on the disk. */
static void empty_logs(const struct recording *recording) {
    for (size_t i = 0; i < recording->log_count; i++) {
        (void)!truncate(recording->logs[i].path, sizeof(struct record_log));
    }
}

bool recording_save(struct recording *recording, pid_t pid, struct error *error) {
    const uint64_t now = clock_nanoseconds();
    const bool has_stopped = now >= record_deadline(recording->plan);
    record_stop_by(recording->plan, now);
    if (!find_logs(recording, error)) {
        return false;
    }
    const struct process_log *first = NULL;
    for (size_t i = 0; i < recording->log_count && first == NULL; i++) {
        recording->logs[i].is_first = recording->logs[i].header.pid == pid;
        first = recording->logs[i].is_first ? &recording->logs[i] : NULL;
    }
    /* The children's traces are worth having even when a launcher has none. */
    const bool has_first = convert_first(recording, first, has_stopped, error);
    const bool ok = convert_children(recording, first, has_first, error);
    empty_logs(recording);
    return ok && check_complete(recording, error) && has_first;
}

/*
 * Checks the output path before the run, so that a typo does not waste a long recording. A pipe is
 * not tried, because closing it would give its reader an end of file.
 */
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

/* LD_PRELOAD cannot hold a space or a colon, so such a path is named by our descriptor for it. */
static bool plan_preload(struct recording *recording, struct error *error) {
    char *const path = home_path("heapmark-record.so");
    recording->recorder_file = open(path, O_RDONLY | O_CLOEXEC);
    const bool ok =
        recording->recorder_file >= 0 || FAIL(error, "%s: %s; run make", path, strerror(errno));
    char *libraries = strpbrk(path, " :$") == NULL
                          ? text_copy(path)
                          : text_format("/proc/%d/fd/%d", getpid(), recording->recorder_file);
    const char *const own = getenv("LD_PRELOAD");
    if (own != NULL) {
        text_append(&libraries, ":%s", own);
    }
    text_list_add_format(&recording->variables, "LD_PRELOAD=%s", libraries);
    free(libraries);
    free(path);
    return ok;
}

bool recording_open(struct recording *recording, const struct record_order *order,
                    struct error *error) {
    *recording = (struct recording){
        .order = order, .recorder_file = -1, .follower = {.style = order->style}};
    if (!trace_check_file_name(order->trace_path, error) ||
        !check_writable(order->trace_path, error) || !plan_preload(recording, error)) {
        return false;
    }
    recording->folder = folder_make_scratch(NULL, error);
    if (recording->folder == NULL) {
        return false;
    }
    text_list_add_format(&recording->variables, RECORD_FOLDER_VARIABLE "=%s", recording->folder);
    recording->plan =
        record_plan_new(recording->folder, order->style.is_full, order->limits, error);
    return recording->plan != NULL;
}

void recording_close(struct recording *recording) {
    for (size_t i = 0; i < recording->log_count; i++) {
        free(recording->logs[i].path);
    }
    free(recording->logs);
    follower_free(&recording->follower);
    record_plan_free(recording->plan);
    folder_drop_scratch(recording->folder);
    if (recording->recorder_file >= 0) {
        close(recording->recorder_file);
    }
    text_list_free(&recording->variables);
    text_list_free(&recording->notes);
}
