#include "cli/output.h"

#include "support/interrupt.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include <unistr.h>

enum {
    BAR_CELLS = 24
};

static atomic_bool is_bar_showing;
static enum exit_status shortage_status = EXIT_BAD_INPUT;

static bool is_capable_terminal(int file) {
    const char *const kind = getenv("TERM");
    return isatty(file) != 0 && (kind == NULL || !text_equal(kind, "dumb"));
}

const struct terminal *output_terminal(void) {
    static struct terminal terminal;
    const char *const no_colour = getenv("NO_COLOR");
    const bool is_barred = no_colour != NULL && *no_colour != '\0';
    terminal = (struct terminal){stdout, !is_barred && is_capable_terminal(STDOUT_FILENO)};
    return &terminal;
}

static void print_line(const char *label, const char *message) {
    output_end_progress();
    fflush(stdout);
    char *const printable = text_printable(message);
    fprintf(stderr, "%s%s\n", label, printable);
    free(printable);
}

enum exit_status output_error(const struct error *error) {
    print_line("heapmark: ", interrupt_signal() != 0 ? "interrupted" : error->message);
    return error_is_shortage(error) ? shortage_status : EXIT_BAD_INPUT;
}

void output_on_shortage(enum exit_status status) {
    shortage_status = status;
}

void output_exit_out_of_memory(void) {
    fputs("heapmark: out of memory; check ulimit -v, or use a shorter trace\n", stderr);
    _exit((int)shortage_status);
}

void output_exit(enum exit_status status) {
    if (fflush(stdout) != 0 || ferror(stdout) != 0) {
        struct error error;
        error_set(&error, "cannot write to standard output: %s", strerror(errno));
        status = output_error(&error);
    }
    /* Dying of the signal tells a shell's loop or make to stop too. */
    if (interrupt_signal() != 0) {
        signal(interrupt_signal(), SIG_DFL);
        raise(interrupt_signal());
    }
    exit((int)status);
}

enum exit_status output_end_like(int wait_status) {
    if (WIFEXITED(wait_status)) {
        return (enum exit_status)WEXITSTATUS(wait_status);
    }
    prctl(PR_SET_DUMPABLE, 0); /* our core dump would replace the program's */
    signal(WTERMSIG(wait_status), SIG_DFL);
    raise(WTERMSIG(wait_status));
    return (enum exit_status)(128 + WTERMSIG(wait_status));
}

void output_note(const char *format, ...) {
    char message[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    print_line("", message);
}

void output_notes(const struct text_list *notes) {
    for (size_t i = 0; i < notes->count; i++) {
        print_line("note: ", notes->items[i]);
    }
}

void output_trace_notes(const struct trace_set *set) {
    for (size_t t = 0; t < set->count; t++) {
        output_notes(&set->traces[t].notes);
    }
}

static size_t terminal_columns(void) {
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void output_progress(void *unused, const struct run_step *step) {
    (void)unused;
    if (!is_capable_terminal(STDERR_FILENO)) {
        return;
    }
    char bar[BAR_CELLS + 1] = "";
    memset(bar, '-', BAR_CELLS);
    memset(bar, '#',
           (size_t)(BAR_CELLS * ((double)step->done + step->share) / (double)step->total));
    char *const line = text_format("%-8s [%s] %zu/%zu %s", step->activity, bar, step->done + 1,
                                   step->total, step->subject);
    /* A line that wrapped could not be drawn over. No character is wider than its bytes. */
    const size_t room = strnlen(line, terminal_columns() - 1);
    const char *const split = (const char *)u8_check((const uint8_t *)line, room);
    fprintf(stderr, "\r%.*s\033[K", (int)(split != NULL ? split - line : (ptrdiff_t)room), line);
    is_bar_showing = true;
    free(line);
}

void output_end_progress(void) {
    if (is_bar_showing) {
        fputs("\r\033[K", stderr);
    }
    is_bar_showing = false;
}
