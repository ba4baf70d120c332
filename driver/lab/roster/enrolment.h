/* The students in a Canvas gradebook export, as it came or as a spreadsheet saved it again. */
#ifndef HEAPMARK_LAB_ROSTER_ENROLMENT_H
#define HEAPMARK_LAB_ROSTER_ENROLMENT_H

#include "lab/roster/handin.h"

struct enrolment {
    struct person *people; /* a name is "Last, First", and an email is the login */
    size_t count;
};

/* Free it even after a failure. */
bool enrolment_read(const char *path, struct enrolment *enrolment, struct text_list *notes,
                    struct error *error);

void enrolment_free(struct enrolment *enrolment);

#endif
