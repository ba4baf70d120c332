/* What a submission's object file defines and calls, from the list that nm wrote. */
#ifndef HEAPMARK_LAB_BUILD_SYMBOLS_H
#define HEAPMARK_LAB_BUILD_SYMBOLS_H

#include "support/error.h"
#include "support/text.h"

struct symbols {
    struct text_list undefined;
    uint64_t global_bytes; /* of writable variables, static ones too */
    char *largest_global;  /* or NULL */
    bool has_realloc;
    bool has_calloc;
};

/* Free it in either case. */
bool symbols_read(const char *path, struct symbols *symbols, struct error *error);

void symbols_free(struct symbols *symbols);

#endif
