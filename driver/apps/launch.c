#include "apps/launch.h"

#include "preload/shim/protocol.h"
#include "support/clock.h"
#include "support/interrupt.h"
#include "support/process.h"
#include "support/variables.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK_INTERVAL_SECONDS 0.05

static const struct timespec idle_interval = {.tv_nsec = 5000000};

static bool redirect(int stream, const char *path, int flags) {
    const int file = open(path, flags | O_CLOEXEC, 0600);
    return file >= 0 && dup2(file, stream) == stream;
}

static bool isolate(const struct launch *launch) {
    const int writing = O_WRONLY | O_CREAT | O_TRUNC;
    const struct rlimit no_core = {0};
    return setpgid(0, 0) == 0 && setrlimit(RLIMIT_CORE, &no_core) == 0 &&
           redirect(STDIN_FILENO, "/dev/null", O_RDONLY) &&
           redirect(STDOUT_FILENO, launch->output_path, writing) &&
           redirect(STDERR_FILENO, launch->errors_path, writing) &&
           (launch->folder == NULL || chdir(launch->folder) == 0);
}

/* In the child. If the program cannot start, errno goes to `pipe_end`. */
__attribute__((noreturn)) static void become(const struct launch *launch, char *const *environment,
                                             const sigset_t *mask, int pipe_end) {
    signal(SIGXFSZ, SIG_DFL);
    if (launch->output_path == NULL || isolate(launch)) {
        sigprocmask(SIG_SETMASK, mask, NULL);
        execvpe(launch->command->items[0], launch->command->items, environment);
    }
    const int cause = errno;
    _exit(write(pipe_end, &cause, sizeof cause) > 0 ? 127 : 126);
}

/* Avoids posix_spawn, whose child would report heapmark's peak resident memory as its own. */
static bool start(const struct launch *launch, const sigset_t *mask, pid_t *child,
                  struct error *error) {
    int ends[2];
    int cause = pipe2(ends, O_CLOEXEC) == 0 ? 0 : errno;
    if (cause == 0) {
        struct text_list environment = {0};
        text_list_append(&environment, launch->variables);
        variables_inherit_rest(&environment,
                               (const char *const[]){"LD_PRELOAD=", SHIM_VARIABLE_PREFIX, NULL});
        *child = fork();
        if (*child == 0) {
            become(launch, environment.items != NULL ? environment.items : (char *[]){NULL}, mask,
                   ends[1]);
        }
        cause = *child < 0 ? errno : 0;
        close(ends[1]);
        if (TEMP_FAILURE_RETRY(read(ends[0], &cause, sizeof cause)) > 0) {
            TEMP_FAILURE_RETRY(waitpid(*child, NULL, 0));
        }
        close(ends[0]);
        text_list_free(&environment);
    }
    return cause == 0 ||
           FAIL(error, "cannot run %s: %s", launch->command->items[0], strerror(cause));
}

static sigset_t set_of(const int *numbers) {
    sigset_t set;
    sigemptyset(&set);
    for (; *numbers != 0; numbers++) {
        sigaddset(&set, *numbers);
    }
    return set;
}

/* Returns the signal's number, or -1 if none has come yet. */
static int await_signal(const struct launch *launch, pid_t process, const sigset_t *awaited,
                        siginfo_t *event) {
    if (launch->meanwhile == NULL) {
        return sigwaitinfo(awaited, event);
    }
    const bool is_busy = launch->meanwhile(launch->context, process);
    return sigtimedwait(awaited, event, is_busy ? &(struct timespec){0} : &idle_interval);
}

/* False if it is still running, which only WNOHANG allows. */
static bool reap(struct ending *ending, int flags) {
    struct rusage usage = {0};
    const bool has_ended =
        TEMP_FAILURE_RETRY(wait4(ending->process, &ending->wait_status, flags, &usage)) != 0;
    ending->peak_rss_bytes = (uint64_t)usage.ru_maxrss * 1024;
    return has_ended;
}

bool launch_foreground(const struct launch *launch, struct ending *ending, struct error *error) {
    const sigset_t awaited =
        set_of((const int[]){SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, 0});
    sigset_t before;
    sigprocmask(SIG_BLOCK, &awaited, &before);
    *ending = (struct ending){0};
    const bool ok = interrupt_check(error) && start(launch, &before, &ending->process, error);
    for (bool is_running = ok; is_running;) {
        siginfo_t event;
        const int number = await_signal(launch, ending->process, &awaited, &event);
        const bool is_from_keys =
            (number == SIGINT || number == SIGQUIT) && event.si_code == SI_KERNEL;
        if (number == SIGCHLD) {
            is_running = !reap(ending, WNOHANG);
        } else if (number > 0 && !is_from_keys) { /* the terminal signals the program itself */
            kill(ending->process, number);
        }
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    return ok;
}

static bool is_flooded(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && status.st_size > LAUNCH_MOST_OUTPUT_BYTES;
}

static void supervise(const struct launch *launch, const sigset_t *awaited, struct ending *ending) {
    double last_look = clock_seconds();
    while (!process_has_ended(ending->process) && interrupt_signal() == 0 && !ending->timed_out &&
           !ending->flooded) {
        double pause = CHECK_INTERVAL_SECONDS;
        if (launch->watch != NULL) {
            watch_look(launch->watch, ending->process);
            pause = fmin(pause, watch_pause_seconds(launch->watch));
        }
        sigtimedwait(awaited, NULL, &(struct timespec){.tv_nsec = (long)(pause * 1e9)});
        ending->seconds += clock_seconds_awake(&last_look);
        ending->timed_out = ending->seconds > launch->timeout_seconds;
        ending->flooded = is_flooded(launch->output_path) || is_flooded(launch->errors_path);
    }
    kill(-ending->process, SIGKILL);
    kill(ending->process, SIGKILL); /* in case it left its group */
    reap(ending, 0);
}

bool launch_captured(const struct launch *launch, struct ending *ending, struct error *error) {
    const sigset_t awaited = set_of((const int[]){SIGCHLD, 0});
    sigset_t before;
    sigprocmask(SIG_BLOCK, &awaited, &before);
    *ending = (struct ending){0};
    const bool ok = start(launch, &before, &ending->process, error);
    if (ok) {
        supervise(launch, &awaited, ending);
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    return ok && interrupt_check(error);
}

uint64_t ending_sure_peak(const struct ending *ending) {
    struct rusage own = {0};
    getrusage(RUSAGE_SELF, &own);
    return ending->peak_rss_bytes > (uint64_t)own.ru_maxrss * 1024 ? ending->peak_rss_bytes : 0;
}
