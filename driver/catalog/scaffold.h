/* Writes a plugin for an author to start from: a template, or a copy of a built-in design. */
#ifndef HEAPMARK_CATALOG_SCAFFOLD_H
#define HEAPMARK_CATALOG_SCAFFOLD_H

#include "support/error.h"
#include "support/text.h"

struct scaffold {
    const char *path;   /* to write; it ends in .c */
    const char *design; /* NULL for a template */
    bool is_collector;  /* a design sets it */

    /* The folder that got the headers that the design includes, or NULL. The caller frees it. */
    char *parts_path;
};

/* It replaces nothing. The copy needs only plugin.h or collector.h, which later releases keep. */
bool scaffold_write(struct scaffold *scaffold, struct error *error);

#endif
