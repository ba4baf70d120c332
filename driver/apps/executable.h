/* Whether a program can be given another malloc, as far as its file tells. */
#ifndef HEAPMARK_APPS_EXECUTABLE_H
#define HEAPMARK_APPS_EXECUTABLE_H

#include "support/error.h"

/* `program` is found through PATH. A script passes. */
bool executable_check(const char *program, struct error *error);

#endif
