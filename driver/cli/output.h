/* Results go to stdout; errors, notes and progress to stderr. */
#ifndef HEAPMARK_CLI_OUTPUT_H
#define HEAPMARK_CLI_OUTPUT_H

#include "cli/commands.h"
#include "measure/run.h"
#include "report/table.h"
#include "support/error.h"

/* Standard output, with colour if it is a terminal and NO_COLOR is not set. */
const struct terminal *output_terminal(void);

/* Prints the error and returns the exit status for it. */
enum exit_status output_error(const struct error *error);

/* That is EXIT_BAD_INPUT, unless this has named another for when the machine runs short. */
void output_on_shortage(enum exit_status status);

void output_exit_out_of_memory(void);

/* Ends the program with that status, unless standard output has failed or a signal has come. */
__attribute__((noreturn)) void output_exit(enum exit_status status);

/* Ends as a program that we ran did, so that our caller sees what it would have seen of it. */
enum exit_status output_end_like(int wait_status);

__attribute__((format(printf, 1, 2))) void output_note(const char *format, ...);

void output_notes(const struct text_list *notes);
void output_trace_notes(const struct trace_set *set);

/* A bar, drawn only on a terminal. It is a step_fn. */
void output_progress(void *unused, const struct run_step *step);
void output_end_progress(void);

#endif
