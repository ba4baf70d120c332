/* The ways in which courses' mm.h, memlib.h and drivers differ. */
#ifndef HEAPMARK_LAB_COURSE_INTERFACE_H
#define HEAPMARK_LAB_COURSE_INTERFACE_H

#include "measure/handout_checks.h"

#include <stdbool.h>

struct interface {
    const char *name;
    const char *course;           /* the built-in course that has it */
    const char *macros;           /* compiler flags for the headers in include/ */
    const char *checkheap_result; /* as the handout's mm.h declares it, or NULL */
    const struct handout_checks *handout;
    bool init_returns_bool;
    bool sbrk_takes_int;
};

/* Ends with an entry whose name is NULL. */
extern const struct interface lab_interfaces[];

/* NULL if there is none of that name. */
const struct interface *interface_find(const char *name);

/* Whether C source is a lab's mm.c rather than a plugin. */
bool interface_fits(const char *source);

/* The one that the source most likely follows. */
const struct interface *interface_guess(const char *source);

#endif
