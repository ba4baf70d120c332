#include "measure/worker_link.h"

#include "support/clock.h"
#include "support/home.h"
#include "support/interrupt.h"
#include "support/memory.h"
#include "support/process.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    TICK_MILLISECONDS = 40
};

/* A longer gap between two looks means that we were suspended, which is not the worker's time. */
#define LONGEST_TICK_SECONDS 0.5

static void close_if_open(int file) {
    if (file >= 0) {
        close(file);
    }
}

static bool make_board(struct worker *worker, int *file) {
    *file = memfd_create("heapmark-board", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (*file < 0 || ftruncate(*file, sizeof *worker->board) != 0 ||
        fcntl(*file, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0) {
        return false;
    }
    void *const board =
        mmap(NULL, sizeof *worker->board, PROT_READ | PROT_WRITE, MAP_SHARED, *file, 0);
    worker->board = board == MAP_FAILED ? NULL : board;
    return worker->board != NULL;
}

static bool launch(struct worker *worker, const char *plugin_path, struct process_setup process,
                   struct error *error) {
    char *const program = home_path("heapmark-worker");
    const char *const arguments[] = {program, plugin_path, NULL};
    /* Nothing else is passed on: LD_PRELOAD or MALLOC_TOP_PAD_ would change what is measured. */
    const char *const library_path = getenv("LD_LIBRARY_PATH");
    char *const library_setting =
        library_path == NULL ? NULL : text_format("LD_LIBRARY_PATH=%s", library_path);
    const char *const environment[] = {library_setting, NULL};
    process.arguments = arguments;
    process.environment = environment;

    /* The same addresses in every run, where the system allows it. */
    const int persona = personality(0xFFFFFFFF);
    personality((uint32_t)persona | ADDR_NO_RANDOMIZE);
    const bool ok = process_start(&process, &worker->process, error);
    personality((uint32_t)persona);
    free(library_setting);
    free(program);
    return ok;
}

bool worker_start(struct worker *worker, const struct worker_setup *setup,
                  const struct settings *settings, struct error *error) {
    const bool has_timeout = settings->timeout_seconds > 0;
    *worker = (struct worker){
        .hang_seconds = has_timeout ? settings->timeout_seconds : DEFAULT_HANG_SECONDS,
        .timeout_seconds = has_timeout ? settings->timeout_seconds : DEFAULT_TIMEOUT_SECONDS};
    int board_file = -1;
    int channel[2] = {-1, -1};
    int error_pipe[2] = {-1, -1};
    bool ok = (make_board(worker, &board_file) &&
               socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, channel) == 0 &&
               pipe2(error_pipe, O_CLOEXEC) == 0) ||
              FAIL(error, "cannot start a worker: %s; check ulimit -a", strerror(errno));
    worker->channel = channel[0];
    worker->error_output = error_pipe[0];
    if (ok) {
        worker->board->job = setup->job;
        fcntl(worker->error_output, F_SETFL, O_NONBLOCK);
        const bool is_shown = setup->job.shows_output != 0;
        struct process_setup process = {
            .files = {[STDIN_FILENO] = -1,
                      [STDOUT_FILENO] = is_shown ? STDERR_FILENO : -1,
                      [STDERR_FILENO] = is_shown ? STDERR_FILENO : error_pipe[1],
                      [WORKER_CHANNEL_FILE] = channel[1],
                      [WORKER_BOARD_FILE] = board_file,
                      [WORKER_TRACE_FILE] = setup->trace != NULL ? setup->trace->shared_file : -1},
            .file_count = WORKER_FILE_COUNT};
        ok = launch(worker, setup->plugin_path, process, error);
    }
    close_if_open(board_file);
    close_if_open(channel[1]);
    close_if_open(error_pipe[1]);
    if (!ok) {
        worker_stop(worker);
    }
    return ok;
}

void worker_order(struct worker *worker, enum order order) {
    worker->events_read = 0;
    worker->board->log_length = 0;
    const uint8_t byte = (uint8_t)order;
    /* A dead worker is noticed by the wait that follows. */
    TEMP_FAILURE_RETRY(send(worker->channel, &byte, 1, MSG_NOSIGNAL));
}

/* Empties the pipe once, keeping the end of what has come. */
static void read_error_output(struct worker *worker) {
    char text[sizeof worker->error_tail + 65536];
    size_t length = strlen(worker->error_tail);
    memcpy(text, worker->error_tail, length);
    const ssize_t got = read(worker->error_output, text + length, sizeof text - length);
    if (got == 0) {
        close(worker->error_output);
        worker->error_output = -1;
    }
    length += got > 0 ? (size_t)got : 0;
    const size_t kept = length < sizeof worker->error_tail ? length : sizeof worker->error_tail - 1;
    memcpy(worker->error_tail, text + length - kept, kept);
    worker->error_tail[kept] = '\0';
}

/* Time that the worker was ready to run but had no core; a busy machine must not time it out. */
static double seconds_kept_waiting(pid_t process) {
    char path[64];
    char text[128] = "";
    snprintf(path, sizeof path, "/proc/%d/schedstat", (int)process);
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    const bool is_read = file >= 0 && read(file, text, sizeof text - 1) > 0;
    close_if_open(file);
    const char *const second_field = strchr(text, ' ');
    return is_read && second_field != NULL ? strtod(second_field, NULL) * 1e-9 : 0;
}

struct stopwatch {
    double last_look;
    double elapsed;
    double last_progress; /* `elapsed` when a request last finished */
};

/* False if the listener wants no more. */
static bool pass_on_events(struct worker *worker, const struct listener *listener,
                           struct stopwatch *watch) {
    const uint32_t length = atomic_load_explicit(&worker->board->log_length, memory_order_acquire);
    while (listener != NULL && worker->events_read < length && worker->events_read < LOG_CAPACITY) {
        const struct event event = worker->board->log[worker->events_read++];
        if (event.kind == EVENT_RETURN) {
            watch->last_progress = watch->elapsed;
        }
        if (!listener->hear(listener->context, &event)) {
            return false;
        }
    }
    return true;
}

enum {
    NO_REPLY_YET = 0,
    NO_REPLY_EVER = -1
};

/* Waits one tick at most. Returns an enum reply, or one of the two above. */
static int32_t poll_reply(struct worker *worker) {
    struct pollfd watched[] = {{.fd = worker->channel, .events = POLLIN},
                               {.fd = worker->error_output, .events = POLLIN}};
    poll(watched, COUNT_OF(watched), worker->channel >= 0 ? TICK_MILLISECONDS : 1);
    if (watched[1].revents != 0) {
        read_error_output(worker);
    }
    if (watched[0].revents != 0) {
        uint8_t byte = 0;
        if (read(worker->channel, &byte, 1) == 1) {
            return byte;
        }
        close(worker->channel);
        worker->channel = -1;
    }
    return process_has_ended(worker->process) ? NO_REPLY_EVER : NO_REPLY_YET;
}

static bool is_past(const struct worker *worker, double seconds, double limit) {
    return seconds > limit && seconds - seconds_kept_waiting(worker->process) > limit;
}

static enum worker_outcome await_outcome(struct worker *worker, const struct listener *listener) {
    struct stopwatch watch = {.last_look = clock_seconds()};
    while (interrupt_signal() == 0) {
        const int32_t reply = poll_reply(worker);
        watch.elapsed += fmin(clock_seconds() - watch.last_look, LONGEST_TICK_SECONDS);
        if (!pass_on_events(worker, listener, &watch)) {
            return WORKER_DISMISSED;
        }
        watch.last_look = clock_seconds();
        if (reply == REPLY_DONE) {
            return WORKER_DONE;
        }
        if (reply == REPLY_GAVE_UP || reply == NO_REPLY_EVER) {
            return reply == REPLY_GAVE_UP ? WORKER_GAVE_UP : WORKER_DIED;
        }
        const double stalled = watch.elapsed - watch.last_progress;
        const bool shows_progress = worker->board->phase != PHASE_TIMING;
        if (shows_progress && is_past(worker, stalled, worker->hang_seconds)) {
            return WORKER_HUNG;
        }
        if (is_past(worker, watch.elapsed, worker->timeout_seconds)) {
            return shows_progress && stalled > watch.elapsed / 2 ? WORKER_HUNG : WORKER_TOO_SLOW;
        }
        if (reply == REPLY_LOG_FULL) {
            worker_order(worker, ORDER_GO_ON);
        }
    }
    return WORKER_INTERRUPTED;
}

static void reap(struct worker *worker) {
    if (worker->process != 0) {
        worker->wait_status = process_finish(worker->process);
        worker->process = 0;
    }
}

enum worker_outcome worker_await(struct worker *worker, const struct listener *listener) {
    const enum worker_outcome outcome = await_outcome(worker, listener);
    if (outcome != WORKER_DONE) {
        reap(worker);
    }
    if (outcome == WORKER_DIED && worker->error_output >= 0) {
        read_error_output(worker);
    }
    return outcome;
}

char *worker_message(const struct worker *worker) {
    char message[sizeof worker->board->message];
    memcpy(message, worker->board->message, sizeof message);
    message[sizeof message - 1] = '\0';
    return text_printable(message);
}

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

char *worker_describe_death(const struct worker *worker) {
    const int status = worker->wait_status;
    char *text = NULL;
    if (WIFEXITED(status)) {
        text_append(&text, "called exit(%d)", WEXITSTATUS(status));
    } else if (describe_signal(WTERMSIG(status)) != NULL) {
        text_append(&text, "%s", describe_signal(WTERMSIG(status)));
    } else {
        text_append(&text, "was ended by signal %d (%s)", WTERMSIG(status),
                    strsignal(WTERMSIG(status)));
    }
    if (worker->board->has_fault_address != 0) {
        const uint64_t address = worker->board->fault_address;
        text_append(&text, " at address 0x%" PRIx64 "%s", address,
                    address < 4096 ? ", through a NULL pointer" : "");
    } else if (status != 0) {
        append_last_error_line(worker, &text);
    }
    return text;
}

void worker_stop(struct worker *worker) {
    reap(worker);
    close_if_open(worker->channel);
    close_if_open(worker->error_output);
    if (worker->board != NULL) {
        munmap(worker->board, sizeof *worker->board);
    }
    *worker = (struct worker){.channel = -1, .error_output = -1};
}
