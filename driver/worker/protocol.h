/*
 * How heapmark and a worker talk. The worker records; the parent judges.
 *
 * They take turns: the parent fills in the job and sends a one-byte order, and the worker works
 * and sends a one-byte reply. Everything else is on the board, which both have mapped. The
 * allocator can scribble on the board, so the parent trusts no count, index or string in it.
 *
 * Layouts are the same in 32-bit and 64-bit code. Both programs come from one build, so nothing
 * here is a public format.
 */
#ifndef HEAPMARK_WORKER_PROTOCOL_H
#define HEAPMARK_WORKER_PROTOCOL_H

#include "plugin.h"

#include <assert.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>

/* The worker's descriptors. Its one argument is the plugin; without it, the process's malloc. */
enum {
    WORKER_CHANNEL_FILE = 3,
    WORKER_BOARD_FILE = 4,
    WORKER_TRACE_FILE = 5,
    WORKER_FILE_COUNT = 6
};

/* Asks a running worker to note where it is, and end. */
#define WORKER_LOCATE_SIGNAL SIGXCPU

enum order {
    ORDER_CHECK = 'c',   /* one replay, logged */
    ORDER_TIME = 't',    /* one round of timed replays */
    ORDER_LATENCY = 'l', /* one replay that logs how long each request took */
    ORDER_GO_ON = 'g'    /* the log has been read and emptied */
};

enum reply {
    REPLY_STARTED = 's', /* before the plugin is loaded; it waits for no order */
    REPLY_DONE = 'd',    /* also sent once the plugin is loaded */
    REPLY_LOG_FULL = 'l',
    REPLY_GAVE_UP = 'x' /* board->message says why */
};

#define NO_REQUEST UINT32_MAX
#define TIMELINE_SAMPLES 80

struct job {
    uint64_t heap_base;
    uint64_t heap_limit; /* on the break plus the mapped bytes */
    uint64_t options[HEAPMARK_MAX_OPTIONS];
    uint32_t request_count;
    uint32_t slot_count;
    uint32_t is_lab;      /* see measure/terms.h */
    uint32_t is_debugged; /* there is no parent: one checked replay is run, for gdb */

    /* For ORDER_CHECK. */
    uint64_t sample_above_bytes; /* a larger payload is checked in samples */
    uint32_t addresses_only; /* leave payloads alone and call no check, as a timed replay does */
    uint32_t peak_request;
    uint32_t check_every; /* the plugin's check; it also runs at the peak and at the end */
    uint32_t watch_birth; /* look at one byte of the block born here after every request */
    uint64_t watch_offset;
    uint64_t stray_address; /* look at this byte past the break after every request, unless 0 */
    uint32_t
        even_samples; /* if not 0, there is also one at the peak payload and at sample_request */
    uint32_t sample_request;
    uint32_t stop_request; /* if debugged */
    uint16_t inverts_pattern;
    uint16_t tolerates_null;

    /* For ORDER_TIME. Replays go on until either is reached. */
    uint64_t round_timed_nanoseconds;
    uint64_t round_wall_nanoseconds;
    uint8_t starts_with_warm_up;
    uint8_t writes_payloads;
    uint8_t starts_cold;
    uint8_t measures_resident; /* in a checked replay, even for a plugin on the host's memory */
    uint16_t shows_output;
    uint16_t has_random_layout; /* of all but the heap, if the system randomizes */
};

struct option_description {
    char name[64];
    char summary[256];
    char choices[1024]; /* joined by '|'; empty for a number */
    uint64_t default_value;
    uint64_t min;
    uint64_t max;
};

struct description {
    char name[128];
    char summary[512];
    uint32_t alignment;
    uint32_t flags;
    uint32_t has_realloc;
    uint32_t has_check;
    uint32_t has_walk;
    uint32_t option_count;
    struct option_description options[HEAPMARK_MAX_OPTIONS];
};

/* What the worker is doing, for when it never replies. */
enum phase {
    PHASE_LOADING,
    PHASE_INIT,
    PHASE_REQUEST,
    PHASE_READING_PAYLOAD, /* before a request, or after the last */
    PHASE_WRITING_PAYLOAD, /* after a request */
    PHASE_HEAP_CHECK,
    PHASE_WALK,
    PHASE_TIMING
};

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
    EVENT_WATCH_HIT,    /* after a request */
    EVENT_INCONSISTENT, /* address, or 0; board->message. After a request */
    EVENT_STRAY, /* address; value: distance past the break; code: it may have been made earlier */
    EVENT_LIBC_BYTES, /* value: what a plugin on the heap basis holds from libc's malloc */
    EVENT_WALK_USED,  /* value: bytes in used blocks. This and the next come before a sample */
    EVENT_WALK_FREE,  /* value: bytes in free blocks; address: in the largest */
    EVENT_SAMPLE,     /* after a request */
    EVENT_CLOCK,      /* value: picoseconds that reading the clock adds to a latency */
    EVENT_LATENCY,    /* value: nanoseconds; one for each request, in order */
    EVENT_END
};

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

struct round {
    uint64_t replays;
    uint64_t nanoseconds;  /* of the calls alone, over all replays */
    uint64_t address_sum;  /* of everything that the last replay returned */
    uint64_t null_returns; /* the most in any replay */
    uint64_t page_faults;
    uint32_t replays_differ; /* in their address sums */
    uint32_t init_failed;
};

#define LOG_CAPACITY 4096
#define MAX_FRAMES 8
#define MAX_FILTER_LENGTH 256

/* In a filter, stands for the process id that the worker will have. */
#define FILTER_OWN_PID UINT32_C(0x7E57AB1E)

struct board {
    struct job job;
    struct round round;
    _Atomic uint32_t phase;
    _Atomic uint32_t log_length;

    /* How the worker ended. */
    uint32_t signal;
    uint32_t is_rejected; /* board->message says why */
    uint32_t has_fault_address;
    uint32_t frame_count;
    uint64_t fault_address;
    uint64_t frames[MAX_FRAMES]; /* offsets in the plugin, innermost first */
    char message[1024];

    uint64_t filter_length; /* 0 for a worker that is not confined */
    uint64_t filter[MAX_FILTER_LENGTH];
    struct event log[LOG_CAPACITY];
    struct description description;
};

static_assert(sizeof(struct board) == 146336, "32-bit and 64-bit code must agree on the layout");

#endif
