/* What stays the same about a failure when the trace around it changes. */
#ifndef HEAPMARK_MEASURE_SYMPTOM_H
#define HEAPMARK_MEASURE_SYMPTOM_H

#include "results/result.h"
#include "trace/trace.h"

#define SYMPTOM_FUNCTIONS 3

struct symptom {
    enum status status;
    uint32_t request; /* not compared; 0 for a failure outside any request */
    char fault[256];  /* the verdict's words, without the request, the numbers and the asides */
    char functions[SYMPTOM_FUNCTIONS][64]; /* of a crash or hang, innermost first; or empty */
};

/* `row` is from the checked pass on `trace`. */
struct symptom symptom_of(const struct result *row, const struct trace *trace);

/* The same status and kind of fault. */
bool symptom_is_same_kind(const struct symptom *left, const struct symptom *right);

/* That, and in the same function. */
bool symptom_is_same(const struct symptom *left, const struct symptom *right);

/* The replay ran out of time although every request returned. */
bool symptom_is_slowness(const struct symptom *symptom);

#endif
