/* What this machine has for building and running a course's submissions, checked once. */
#ifndef HEAPMARK_LAB_BUILD_TOOLCHAIN_H
#define HEAPMARK_LAB_BUILD_TOOLCHAIN_H

#include "lab/course/course.h"
#include "runner/terms.h"
#include "support/process.h"

#define PARTIAL_SANDBOX_FLAG "allow-partial-sandbox"

struct toolchain {
    const struct course *course;
    char *compiler; /* absolute */
    struct terms terms;
    struct text_list notes; /* what is missing or emulated */
};

enum sandbox_need {
    NEEDS_WHOLE_SANDBOX,
    NEEDS_SECCOMP,
    NEEDS_NO_SANDBOX
};

/* Fails if a part of the sandbox that is needed is missing. Close it in either case. */
bool toolchain_open(const struct course *course, enum sandbox_need need,
                    struct toolchain *toolchain, struct error *error);

/* How far a build goes to tell the machine's trouble from the file's. build.sh explains each. */
enum build_care {
    CARE_PLAIN,
    CARE_WATCH,
    CARE_MARGIN
};

struct build_step {
    const char *folder;
    const char *stem;
    const char *checkheap_result; /* the type that mm.h declares for mm_checkheap, or NULL */
    enum build_care care;
    bool relinks;
    bool drops_course_flags;
};

/* Runs build.sh on STEM.c, in the sandbox. False if it could not be run, or was killed. */
bool toolchain_build(const struct toolchain *toolchain, struct build_step step,
                     struct process_outcome *outcome, struct error *error);

/*
 * Builds a file that is known to be right, with memory and disk to spare, so that no student is
 * blamed for the machine or the course's flags. An error that comes of the flags is lasting.
 */
bool toolchain_prove(const struct toolchain *toolchain, struct error *error);

void toolchain_close(struct toolchain *toolchain);

#endif
