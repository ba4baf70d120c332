/* What the commands for lab submissions share. */
#ifndef HEAPMARK_CLI_LAB_INPUTS_H
#define HEAPMARK_CLI_LAB_INPUTS_H

#include "cli/flags.h"
#include "lab/grading/assignment.h"

/* Rows for a table of flags. `help` says what the default course is. */
#define LAB_FLAGS(request, help)                                                                   \
    {"course", 0, FLAG_TEXT, &(request)->course, "NAME|FILE", help},                               \
        {"bits", 0, FLAG_COUNT, &(request)->bits, "32|64", "in place of the course's word size"},  \
    {                                                                                              \
        PARTIAL_SANDBOX_FLAG, 0, FLAG_SWITCH, &(request)->allows_partial_sandbox, NULL,            \
            "go on where bubblewrap or seccomp does not work"                                      \
    }

/* For the commands that give a score. The others are always strict. */
#define CHECKS_FLAG(request)                                                                       \
    {                                                                                              \
        "checks", 0, FLAG_TEXT, &(request)->checks, "strict|handout",                              \
            "handout: fail only what the course's driver fails"                                    \
    }

#define GUESSED_COURSE_HELP "the rules for an mm.c (default: guessed from the file)"

/* assignment_open_tools, with its notes printed. With no course, it is guessed from the sources. */
bool lab_open_tools(const struct assignment_request *request, const struct sources *sources,
                    struct assignment *assignment, struct error *error);

/* The one submission at `path`. Free the roster and the sources in either case. */
bool lab_read_one(const char *path, struct roster *roster, struct sources *sources,
                  struct error *error);

/* Builds a file of the sources, printing what the compiler says. Free it in either case. */
bool lab_build(const struct assignment *assignment, const struct submission *submission,
               const struct sources *sources, const char *file, const char *label,
               struct build *build, struct error *error);

#endif
