/*
 * The log that heapmark-record.so writes for each process, and heapmark reads afterwards.
 *
 * A log is a `struct record_log` and then the flushed words. The process keeps the struct mapped,
 * so its newest events survive a crash; and as it fills the same window again and again, they cost
 * no page faults. The events are the flushed words followed by those in the window.
 */
#ifndef HEAPMARK_TRACE_RECORD_LOG_H
#define HEAPMARK_TRACE_RECORD_LOG_H

#include <stdint.h>

/* Names the folder for the logs. */
#define RECORD_FOLDER_VARIABLE "HEAPMARK_RECORD_FOLDER"

/*
 * An event's first word is the address, shifted left, with the kind in its low bits. The kind's
 * value is also the event's length in words.
 */
enum record_kind {
    RECORD_FREE = 1,
    RECORD_MALLOC = 2, /* then the size, with the manner in its top byte */
    RECORD_REALLOC = 3 /* then the size, and the old address, shifted alike */
};

/* The manner of an allocation: 0 for a malloc, RECORD_ZEROED, or 1 + the alignment's logarithm. */
#define RECORD_MANNER_SHIFT 56U
#define RECORD_ZEROED 0xFFU

#define RECORD_KIND_BITS 2U
#define RECORD_KIND_MASK 3U
#define RECORD_WINDOW_WORDS 8192U

struct record_header {
    /* Each changes in one store, after the words that it counts are in place. */
    uint64_t total_words;
    uint64_t flushed_words;

    uint64_t start_nanoseconds;
    int32_t pid;
    int32_t stop_cause; /* the errno that ended recording early, or 0 */
    char name[16];
    char successor[64]; /* what the process is about to exec; a recorded one replaces this log */
};

struct record_log {
    struct record_header header;
    uint64_t window[RECORD_WINDOW_WORDS];
};

#endif
