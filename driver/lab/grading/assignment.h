/* What every submission is graded by: the course, its traces, the compiler and the reference. */
#ifndef HEAPMARK_LAB_GRADING_ASSIGNMENT_H
#define HEAPMARK_LAB_GRADING_ASSIGNMENT_H

#include "lab/build/build.h"
#include "lab/course/student_copy.h"
#include "lab/course/traces.h"
#include "measure/calm.h"

struct assignment_request {
    const char *course;
    const char *trace_place; /* a folder or one trace; NULL for the project's suite */
    const char *checks;      /* "strict" or "handout"; NULL leaves it to the course */
    uint32_t bits;           /* 0 leaves these two to the course */
    double timeout_seconds;
    bool allows_partial_sandbox;
    bool is_own_file;       /* the user wrote it, so its build needs no bubblewrap */
    uint32_t makefile_bits; /* ranks between `bits` and the course; 0 if unknown */
};

struct assignment {
    struct course course;
    struct student_copy student_copy;
    struct toolchain toolchain;
    struct course_traces traces;
    struct trace collector_trace; /* run after the collector's trial, to see that the heap works */
    struct build reference;       /* if the course has one */
    struct settings settings;     /* `jobs` is for the work within one submission */
    bool has_own_bits;            /* given by the user, not by the course */
    bool is_driver; /* it stands in for the lab's driver: no extra credit and no heap map */
    bool calls_checkheap;
    double deadline;   /* by clock_seconds; INFINITY for none */
    struct calm *calm; /* what all the submissions' timing has shown of the machine */
    double opened_at;  /* by clock_seconds */
    size_t class_size; /* how many are being graded */
    struct digest reference_digest;
    double reference_instructions; /* a request, with the course's factor, if it scores those */
};

/* The course and the toolchain alone. Call assignment_close in either case. */
bool assignment_open_tools(const struct assignment_request *request, struct assignment *assignment,
                           struct error *error);

/* Then the traces and the reference. */
bool assignment_open_traces(const struct assignment_request *request, struct assignment *assignment,
                            struct error *error);

/* Of everything but the submission that can change a grade. */
struct digest assignment_digest(const struct assignment *assignment);

/* mm.c; or mm-realloc.c, as in Lab 5's second driver, if the trace needs the extra credit. */
const char *assignment_file_for(const struct assignment *assignment, const struct sources *sources,
                                const struct trace *trace);

/* "-a SOURCE" and the flags that choose these rules, quoted for a shell. The caller frees it. */
char *assignment_arguments(const struct assignment *assignment, const char *source);

/* A line on where the traces are from, or NULL if they are the course's. */
const char *assignment_caveat(const struct assignment *assignment);

void assignment_close(struct assignment *assignment);

#endif
