/* Names for the things that fault_sentence.c speaks of: requests, blocks, stages and signals. */
#ifndef HEAPMARK_RESULTS_PHRASE_H
#define HEAPMARK_RESULTS_PHRASE_H

#include "results/fault.h"
#include "trace/trace.h"

/* A part of a sentence, passed by value so that it can stand among printf's arguments. */
struct phrase {
    char text[192];
};

struct phrase name_request(const struct trace *trace, uint32_t index);
struct phrase name_block(const struct trace *trace, uint32_t birth);
const char *name_init(const struct fault *fault);

/* What was running, as the subject of the sentence. */
struct phrase name_stage(const struct fault *fault, const struct trace *trace);

struct phrase explain_refusal(const struct fault *fault);

/* As what a process did, such as "aborted (SIGABRT)". */
struct phrase name_signal(int number);

#endif
