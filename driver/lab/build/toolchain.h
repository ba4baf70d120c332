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

/* Fails if part of the sandbox is missing, unless that is allowed. Close it in either case. */
bool toolchain_open(const struct course *course, bool allows_partial_sandbox,
                    struct toolchain *toolchain, struct error *error);

struct build_step {
    const char *folder;
    const char *stem;
    const char *checkheap_result; /* the type that mm.h declares for mm_checkheap, or NULL */
    bool relinks;
};

/* Runs build.sh on STEM.c, in the sandbox. False only if it could not be run. */
bool toolchain_build(const struct toolchain *toolchain, struct build_step step,
                     struct process_outcome *outcome, struct error *error);

/* Builds a file that is known to be right, so that no student is blamed for a broken set-up. */
bool toolchain_prove(const struct toolchain *toolchain, struct error *error);

void toolchain_close(struct toolchain *toolchain);

#endif
