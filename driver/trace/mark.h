/*
 * What a trace tells between its requests: threads, pauses, and how much of a block is used.
 *
 * A *lane* stands for a thread while it is alive, as a slot does for a block. A new thread takes
 * the lane of one that has exited, so there are only as many lanes as threads alive at once.
 */
#ifndef HEAPMARK_TRACE_MARK_H
#define HEAPMARK_TRACE_MARK_H

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>

#define TRACE_MAX_LANES 1024U
#define TRACE_MAX_PAUSE_MILLISECONDS 60000U

/* That of thread 0, on which a trace starts. It never exits. */
#define MAIN_LANE 0U

/* Each is its letter in a trace file. */
enum trace_mark_kind {
    MARK_THREAD = 't', /* subject: the lane that makes the next requests; amount: its thread */
    MARK_EXIT = 'x',   /* the same, of the thread that exits */
    MARK_PAUSE = 'p',  /* amount: milliseconds */
    MARK_USE = 'u'     /* subject: the request that sized the block; amount: the bytes touched */
};

struct mark {
    uint64_t amount;
    uint32_t subject;
    uint32_t kind;
    uint32_t before; /* the request that follows it; the count of requests if none does */
    uint32_t line;
};

static_assert(sizeof(struct mark) == 24, "32-bit and 64-bit workers map an array of these");

static inline bool mark_is_letter(char letter) {
    return letter == MARK_THREAD || letter == MARK_EXIT || letter == MARK_PAUSE ||
           letter == MARK_USE;
}

#endif
