/*
 * Patterns write their requests through a generator. It reserves one request for each live block
 * and frees them all at the end, so a pattern only has to stop when the requests run out.
 */
#ifndef HEAPMARK_TRACE_GENERATE_GENERATOR_H
#define HEAPMARK_TRACE_GENERATE_GENERATOR_H

#include "support/random.h"
#include "trace/builder.h"
#include "trace/generate/generate.h"

struct generator {
    struct recipe recipe;
    struct random random;
    uint32_t *live_ids; /* in no particular order */
    uint32_t live_count;

    /* The rest is private. */
    struct trace_builder builder;
    struct id_map live_places; /* by id: 1 + its place in live_ids */
    uint32_t next_id;
    struct error *error;
    bool has_failed;
};

/* What generator_malloc returns when it is out of requests. The other calls ignore it. */
#define NO_BLOCK UINT32_MAX

/*
 * Requests not yet written or reserved. A malloc takes two, counting its free; a realloc takes one.
 */
uint64_t generator_spare(const struct generator *generator);

bool generator_can_malloc(const struct generator *generator);
uint32_t generator_malloc(struct generator *generator, uint64_t bytes);
void generator_realloc(struct generator *generator, uint32_t id, uint64_t bytes);
void generator_free(struct generator *generator, uint32_t id);

/* A mark that has one number. It is no request. */
void generator_mark(struct generator *generator, enum trace_mark_kind kind, uint64_t number);

/* Any size of the recipe's, each as likely as the next. */
uint64_t generator_uniform_size(struct generator *generator);

/* A live block chosen at random, or NO_BLOCK. */
uint32_t generator_pick(struct generator *generator);

#endif
