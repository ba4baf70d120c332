/* All that stays the same from one submission to the next. */
#ifndef HEAPMARK_LAB_GRADER_H
#define HEAPMARK_LAB_GRADER_H

#include "lab/build.h"
#include "lab/course_traces.h"

struct grader_request {
    const char *course;
    const char *trace_place; /* a folder or one trace; NULL for the project's suite */
    uint32_t bits;           /* 0 leaves these two to the course */
    double timeout_seconds;
    bool allows_partial_sandbox;
};

struct grader {
    struct course course;
    struct toolchain toolchain;
    struct course_traces traces;
    struct trace collector_trace; /* run after the collector's trial, to see that the heap works */
    struct build reference;       /* if the course has one */
    struct settings settings;     /* `jobs` is for the work within one submission */
    bool has_own_bits;            /* given by the user, not by the course */
    bool is_driver; /* it stands in for the lab's driver: no extra credit and no heap map */
    bool calls_checkheap;
    struct digest reference_digest;
};

/* The course and the toolchain alone. Call grader_close in either case. */
bool grader_open_tools(const struct grader_request *request, struct grader *grader,
                       struct error *error);

/* Then the traces and the reference. */
bool grader_open_traces(const struct grader_request *request, struct grader *grader,
                        struct error *error);

/* Of everything but the submission that can change a grade. */
struct digest grader_digest(const struct grader *grader);

/* mm.c; or mm-realloc.c, as in Lab 5's second driver, if the trace needs the extra credit. */
const char *grader_file_for(const struct grader *grader, const struct sources *sources,
                            const struct trace *trace);

/* "-a SOURCE" and the flags that choose these rules, quoted for a shell. The caller frees it. */
char *grader_arguments(const struct grader *grader, const char *source);

/* A line on where the traces are from, or NULL if they are the course's. */
const char *grader_caveat(const struct grader *grader);

void grader_close(struct grader *grader);

#endif
