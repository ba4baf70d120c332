/* Has hyperfine time one run of a program, whichever version is installed. */
#ifndef HEAPMARK_APPS_HYPERFINE_H
#define HEAPMARK_APPS_HYPERFINE_H

#include "support/error.h"
#include "support/text.h"

struct hyperfine {
    /* Before 1.14 it cannot save a program's output, and before 1.13 it has to use a shell. */
    bool is_old;
};

struct hyperfine_run {
    const char *line; /* the program and its arguments, quoted for a shell */
    const char *output_path;
    const char *timing_path;
};

/* Fails if it is not installed. */
bool hyperfine_find(struct hyperfine *hyperfine, struct error *error);

void hyperfine_command(const struct hyperfine *hyperfine, const struct hyperfine_run *run,
                       struct text_list *command);

/* The program's time and wait status. False if hyperfine wrote none. */
bool hyperfine_read_timing(const char *timing_path, double *seconds, int *wait_status);

#endif
