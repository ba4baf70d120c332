/*
 * Turns a program's calls, which name addresses, into a .rep file.
 * Any sequence of calls gives a valid trace. Requests wait in a temporary file, so memory grows
 * only with the blocks live at once, and the threads.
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
    bool is_full;        /* keeps the calls, and threads, pauses and touched bytes too */
};

static inline bool transcript_keeps_calls(struct transcript_style style) {
    return style.keeps_calls || style.is_full;
}

struct transcript_totals {
    uint64_t requests;
    uint64_t peak_payload_bytes;
    uint64_t unknown_blocks; /* freed or resized, but never seen allocated */
    uint64_t missed_frees;   /* supplied because the address was allocated again */
    uint32_t threads;        /* that made a request */
};

struct transcript;

/* NULL on failure. */
struct transcript *transcript_new(struct transcript_style style, struct error *error);

/* After a failure, only transcript_totals and transcript_free may be called. */
bool transcript_add(struct transcript *transcript, struct heap_call call, struct error *error);

/*
 * The next calls are by the thread of that name. Name 0 is the main thread, where a transcript
 * starts. A thread that makes no request is left out.
 */
void transcript_switch(struct transcript *transcript, uint64_t name);

/* The name may then be used for a new thread. The main thread's exit is left out. */
bool transcript_exit(struct transcript *transcript, uint64_t name, struct error *error);

/* No thread makes a call for that long. */
void transcript_pause(struct transcript *transcript, uint64_t milliseconds);

/* How much of the live block has been touched. The last word before its free or realloc counts. */
bool transcript_touch(struct transcript *transcript, uint64_t address, uint64_t bytes,
                      struct error *error);

struct live_block {
    uint64_t address;
    uint64_t bytes;
};

/* These walk the live blocks, and the live threads but the main one. Start *cursor at 0. */
bool transcript_next_block(const struct transcript *transcript, uint32_t *cursor,
                           struct live_block *block);
bool transcript_next_thread(const struct transcript *transcript, uint32_t *cursor, uint64_t *name);

struct transcript_totals transcript_totals(const struct transcript *transcript);

/* Ends the trace by freeing the blocks still live. The file appears whole or not at all. */
bool transcript_save(struct transcript *transcript, const char *path, struct error *error);

/* It takes NULL too. */
void transcript_free(struct transcript *transcript);

/* Such as "12 requests, peak payload 868 bytes". The caller frees it. */
char *transcript_describe(const struct transcript_totals *totals);

/* Says that several threads became one, if they did. The caller frees it; NULL if they did not. */
char *transcript_warn_of_threads(const struct transcript_totals *totals,
                                 struct transcript_style style);

#endif
