/* The folder that holds the worker, allocators/, traces/, plots/ and include/. */
#ifndef HEAPMARK_SUPPORT_HOME_H
#define HEAPMARK_SUPPORT_HOME_H

#include "support/error.h"

/* Finds it from the program's own path. Call it once, before home_path. */
bool home_find(struct error *error);

/* An absolute path; the caller frees it. */
char *home_path(const char *name);

#endif
