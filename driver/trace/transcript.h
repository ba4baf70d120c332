/*
 * Turns a program's calls, which name addresses, into a .rep file.
 * Any sequence of calls gives a valid trace. Requests wait in a temporary file, so memory grows
 * only with the blocks live at once.
 */
#ifndef HEAPMARK_TRACE_TRANSCRIPT_H
#define HEAPMARK_TRACE_TRANSCRIPT_H

#include "support/error.h"
#include "support/text.h"

/* A call that succeeded, or had no effect. An address of 0 is NULL. */
struct heap_call {
    uint64_t old_address; /* given to free or realloc */
    uint64_t new_address; /* returned by malloc or realloc */
    uint64_t bytes;
    uint64_t alignment; /* that was asked for, or 0 */
    bool is_zeroed;
};

/* Zeroed, it gives what the courses' drivers read. */
struct transcript_style {
    bool splits_realloc; /* into a malloc and a free */
    bool keeps_calls;    /* calloc and the aligned calls are not written as mallocs */
};

struct transcript_totals {
    uint64_t requests;
    uint64_t peak_payload_bytes;
    uint64_t unknown_blocks; /* freed or resized, but never seen allocated */
    uint64_t missed_frees;   /* supplied because the address was allocated again */
};

struct transcript;

/* NULL on failure. */
struct transcript *transcript_new(struct transcript_style style, struct error *error);

/* After a failure, only transcript_totals and transcript_free may be called. */
bool transcript_add(struct transcript *transcript, struct heap_call call, struct error *error);

struct transcript_totals transcript_totals(const struct transcript *transcript);

/* Ends the trace by freeing the blocks still live. The file appears whole or not at all. */
bool transcript_save(struct transcript *transcript, const char *path, struct error *error);

/* It takes NULL too. */
void transcript_free(struct transcript *transcript);

/* Such as "12 requests, peak payload 868 bytes". The caller frees it. */
char *transcript_describe(const struct transcript_totals *totals);

#endif
