/* The calls that valgrind 3.19 to 3.27 print with --trace-malloc=yes, in each of their spellings.
 */
#ifndef HEAPMARK_TRACE_IMPORT_VALGRIND_CALLS_H
#define HEAPMARK_TRACE_IMPORT_VALGRIND_CALLS_H

#include "trace/transcript.h"

enum valgrind_effect {
    VALGRIND_ALLOCATES,
    VALGRIND_RESIZES,
    VALGRIND_RESIZES_ARRAY, /* its result is printed twice, unless its size overflows */
    VALGRIND_FREES,
    VALGRIND_ASKS, /* it has a result, unless it is about NULL */
    VALGRIND_DOES_NOTHING
};

struct valgrind_call {
    enum valgrind_effect effect;
    struct heap_call call; /* but for its result */
    bool overflows;        /* its size does */
    bool may_lack_result;  /* 3.21 to 3.23 print none for it */
};

/*
 * Moves past a call if one comes next, and sets *is_call. It fails on a call in any other form,
 * because the meaning of its numbers would be a guess.
 */
bool valgrind_take_call(const char **cursor, bool *is_call, struct valgrind_call *call,
                        struct error *error);

#endif
