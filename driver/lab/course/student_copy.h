/* What a student, who has only the handout and heapmark, has of the course that graded them. */
#ifndef HEAPMARK_LAB_COURSE_STUDENT_COPY_H
#define HEAPMARK_LAB_COURSE_STUDENT_COPY_H

#include "lab/course/course.h"

struct student_copy {
    struct course built_in; /* the one with the same interface; zeroed if it cannot be read */

    /*
     * NULL if the built-in course builds and judges a file alike, but for the word size. Otherwise
     * the text of a course file that does, and that awards no points.
     */
    char *rules;
};

void student_copy_make(const struct course *course, struct student_copy *copy);

/* Whether the handout has a trace of this name. */
bool student_copy_has_trace(const struct student_copy *copy, const char *name);

void student_copy_free(struct student_copy *copy);

#endif
