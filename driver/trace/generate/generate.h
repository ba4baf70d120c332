/* Synthetic traces. The same recipe gives the same trace on every machine. */
#ifndef HEAPMARK_TRACE_GENERATE_GENERATE_H
#define HEAPMARK_TRACE_GENERATE_GENERATE_H

#include "trace/trace.h"

struct recipe {
    uint64_t seed;
    uint64_t requests; /* exactly this many */
    uint64_t min_bytes;
    uint64_t max_bytes;
};

struct generator;

struct pattern {
    const char *name;
    const char *summary;
    uint64_t min_bytes; /* the defaults */
    uint64_t max_bytes;
    void (*run)(struct generator *generator);
};

/* Ends with an entry whose name is NULL. */
extern const struct pattern trace_patterns[];

/* NULL if there is none of that name. */
const struct pattern *pattern_find(const char *name);

/* Every block is freed by the end. On failure there is nothing to free. */
bool trace_generate(const struct pattern *pattern, const struct recipe *recipe, struct trace *trace,
                    struct error *error);

#endif
