/* A small file in memory: a picture, a style sheet or a script. */
#ifndef HEAPMARK_REPORT_CONTENTS_H
#define HEAPMARK_REPORT_CONTENTS_H

#include "support/error.h"

#include <stddef.h>

struct contents {
    char *bytes; /* a zero follows them; the caller frees it, and it is NULL after a failure */
    size_t size;
};

bool contents_read(const char *path, struct contents *contents, struct error *error);

/* The file appears whole or not at all. */
bool contents_write(const char *path, const struct contents *contents, struct error *error);

#endif
