/*
 * The log that heapmark-record.so writes for each process, and heapmark reads afterwards.
 *
 * A log is a `struct record_log` and then the flushed words. The process keeps the struct mapped,
 * so its newest events survive a crash; and as it fills the same window again and again, they cost
 * no page faults. The events are the flushed words followed by those in the window.
 */
#ifndef HEAPMARK_TRACE_RECORD_LOG_H
#define HEAPMARK_TRACE_RECORD_LOG_H

#include <stdbool.h>
#include <stdint.h>

/* Names the folder for the logs. */
#define RECORD_FOLDER_VARIABLE "HEAPMARK_RECORD_FOLDER"

/* In that folder, the file that holds a `struct record_plan`. */
#define RECORD_PLAN_NAME ".plan"

/* heapmark and every process map the same one. Only its deadline ever changes. */
struct record_plan {
    uint64_t deadline_nanoseconds; /* nothing is logged from then on */
    uint64_t most_calls;           /* the first process to make that many stops them all */
    bool has_limit;
    bool is_full;              /* log threads' exits, pauses and touched bytes too */
    bool turns_off_huge_pages; /* with which one touch would make 2 MiB resident */
};

static inline uint64_t record_deadline(const struct record_plan *plan) {
    return __atomic_load_n(&plan->deadline_nanoseconds, __ATOMIC_RELAXED);
}

static inline void record_stop_by(struct record_plan *plan, uint64_t nanoseconds) {
    if (nanoseconds < record_deadline(plan)) {
        __atomic_store_n(&plan->deadline_nanoseconds, nanoseconds, __ATOMIC_RELAXED);
    }
}

#define RECORD_MILLISECOND UINT64_C(1000000)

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
#define RECORD_SIZE_MASK ((UINT64_C(1) << RECORD_MANNER_SHIFT) - 1)
#define RECORD_ZEROED 0xFFU

/* With one of these as its manner, a RECORD_MALLOC is no call. Each says what its size is. */
enum record_mark {
    RECORD_THREAD = 0xF0, /* the id of the thread that makes the next calls */
    RECORD_EXIT,          /* the id of a thread that is gone */
    RECORD_PAUSE,         /* milliseconds */
    RECORD_TOUCHED        /* bytes, so far, of the block at its address */
};

/* In place of its id. A log starts on it. */
#define RECORD_MAIN_THREAD 0U

/* A stop_cause that is no errno. */
#define RECORD_TOO_MANY_THREADS (-1)

#define RECORD_KIND_BITS 2U
#define RECORD_KIND_MASK 3U
#define RECORD_WINDOW_WORDS 8192U

struct record_header {
    /* Each changes in one store, after the words that it counts are in place. */
    uint64_t total_words;
    uint64_t flushed_words;

    uint64_t start_nanoseconds;
    uint64_t last_nanoseconds; /* of the last call, in a full log */
    uint64_t end_nanoseconds;  /* 0 until the process has logged its state at its exit or stop */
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
