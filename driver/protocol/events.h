/* The entries of a worker's log, in the order in which things happened. */
#ifndef HEAPMARK_PROTOCOL_EVENTS_H
#define HEAPMARK_PROTOCOL_EVENTS_H

#include <stdint.h>

enum event_kind {
    EVENT_INIT,         /* value: what init returned */
    EVENT_BREAK,        /* value: the heap's new size */
    EVENT_MAP,          /* address; value: bytes */
    EVENT_UNMAP,        /* the same, logged before the attempt */
    EVENT_UNMAP_FAILED, /* code: an enum refusal */
    EVENT_REFUSED,      /* value: bytes asked for; code: an enum refusal */
    EVENT_RETURN,       /* address; one for each request, in order */
    EVENT_RESIDENT,     /* value: resident bytes, less the worker's own */
    EVENT_OVERWRITTEN,  /* code: slot; value: offset. Before a request, or after the last */
    EVENT_DATA_LOST,    /* value: offset. After a realloc */
    EVENT_NOT_ZEROED,   /* value: offset. After a calloc */
    EVENT_WATCH_HIT,    /* after a request */
    EVENT_INCONSISTENT, /* address, or 0; board->message. After a request */
    EVENT_STRAY, /* address; value: distance past the break; code: it may have been made earlier */
    EVENT_LIBC_BYTES, /* value: what a plugin on the heap basis holds from libc's malloc */
    EVENT_WALK_USED,  /* value: bytes in used blocks. This and the next come before a sample */
    EVENT_WALK_FREE,  /* value: bytes in free blocks; address: in the largest */
    EVENT_SAMPLE,     /* after a request */
    EVENT_CLOCK,      /* value: picoseconds that reading the clock adds to a latency */
    EVENT_LATENCY,    /* value: nanoseconds; one for each request, in order */
    EVENT_STALE, /* address, value: an offset in the plugin, and bytes that init did not reset */
    EVENT_AS_BEFORE, /* in place of EVENT_INIT and all the rest, which would be as the first time */
    EVENT_END,

    /* Only of a graph. EVENT_RETURN is then for each allocation, and a slot's place is a handle. */
    EVENT_MOVED,         /* code: handle; address */
    EVENT_AT_STEP,       /* value: the step of the fault that follows */
    EVENT_WRONG_POINTER, /* code: handle, or 0 for a root; address: what it holds; value: below */
    EVENT_COLLECTED,     /* the last full collection is over */
    EVENT_KEPT,          /* address; value: the object's number */
    EVENT_PAUSE,         /* code: what it achieved; value: nanoseconds; address: those before it */
    EVENT_THRASHING,
    EVENT_MISUSED_PAUSE /* value: an enum pause_misuse */
};

enum pause_misuse {
    PAUSE_NESTED,
    PAUSE_UNBEGUN,
    PAUSE_UNENDED,
    PAUSE_MISSING /* around a move */
};

/* The value of EVENT_WRONG_POINTER: which slot or root, and the handle that it should lead to. */
#define POINTER_PLACE_SHIFT 32U

enum refusal {
    REFUSAL_NONE,
    REFUSAL_HEAP_LIMIT,
    REFUSAL_MAP_COUNT,
    REFUSAL_KERNEL
};

struct event {
    uint32_t kind;
    uint32_t code;
    uint64_t address;
    uint64_t value;
};

#endif
