/* Chooses the traces that a course grades on. */
#ifndef HEAPMARK_LAB_COURSE_TRACES_H
#define HEAPMARK_LAB_COURSE_TRACES_H

#include "lab/course/course.h"
#include "trace/trace_set.h"

enum trace_origin {
    TRACES_OF_INSTRUCTOR,
    TRACES_OF_COURSE,
    TRACES_OF_PROJECT
};

struct course_traces {
    struct trace_set graded;
    struct trace_set realloc_extra;
    enum trace_origin origin;
};

/*
 * `place` is a folder, one trace, or NULL for the project's suite. Where realloc is extra credit,
 * the traces that need it are left out of the main grade. The traces are ready for workers to map.
 * Free them even after a failure.
 */
bool course_traces_read(const struct course *course, const char *place,
                        struct course_traces *traces, struct error *error);

void course_traces_free(struct course_traces *traces);

#endif
