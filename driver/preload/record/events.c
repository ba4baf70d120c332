#include "preload/record/events.h"

#include "preload/record/threads.h"
#include "preload/record/touches.h"
#include "preload/record/writer.h"
#include "support/clock.h"

#include <errno.h>
#include <sys/single_threaded.h>

/* The default recording of a threaded program pays for these at every call. */
#define ALWAYS_INLINE static inline __attribute__((always_inline))

static struct record_plan *plan;
static bool needs_clock;
static usable_size_fn *next_usable_size;

/* A forked child inherits this, and starts it afresh when it finds that it has another log. */
static struct progress {
    uint64_t log_start;
    uint64_t calls;
    uint64_t last_look; /* for threads that have exited */
} progress;

/* One thread's time at the log. */
struct turn {
    struct record_header *header; /* NULL once the recording has stopped */
    bool is_locked;
};

void events_start(usable_size_fn *usable_size) {
    next_usable_size = usable_size;
    plan = writer_start();
    needs_clock = plan != NULL && (plan->is_full || plan->has_limit);
}

/* What no later call will tell. */
static void log_state(struct record_header *header, uint64_t end) {
    if (plan->is_full) {
        threads_log_exits();
        touches_log_all();
    }
    __atomic_store_n(&header->end_nanoseconds, end, __ATOMIC_RELEASE);
}

static void stop(struct record_header *header, uint64_t end) {
    const int saved_errno = errno;
    log_state(header, end);
    writer_stop(0);
    errno = saved_errno;
}

/* A thread's exit is put before the pause, since it most often follows the thread's last call. */
static void log_gap(const struct record_header *header, uint64_t now) {
    if (!threads_is_current() || now - progress.last_look >= RECORD_MILLISECOND) {
        threads_log_exits();
        progress.last_look = now;
    }
    const uint64_t last = header->last_nanoseconds;
    if (last != 0 && now >= last + RECORD_MILLISECOND) {
        writer_mark(RECORD_PAUSE, NULL, (now - last) / RECORD_MILLISECOND);
    }
}

/* False if the deadline has come. */
__attribute__((noinline)) static bool start_clock(struct record_header *header) {
    const uint64_t now = clock_nanoseconds();
    const uint64_t deadline = record_deadline(plan);
    if (now >= deadline) {
        stop(header, deadline);
    } else if (plan->is_full) {
        log_gap(header, now);
    }
    return now < deadline;
}

/* The clock is read again, so that the recorder's own work is never part of a pause. */
__attribute__((noinline)) static void stop_clock(struct record_header *header) {
    const uint64_t now = clock_nanoseconds();
    header->last_nanoseconds = now;
    if (progress.calls >= plan->most_calls) {
        stop(header, now);
        record_stop_by(plan, now);
    }
}

ALWAYS_INLINE struct turn take_turn(void) {
    if (writer_has_stopped()) {
        return (struct turn){0};
    }
    const bool is_locked = writer_lock();
    struct record_header *const header = writer_header();
    if (header != NULL && header->start_nanoseconds != progress.log_start) {
        progress = (struct progress){.log_start = header->start_nanoseconds};
        threads_restart();
        touches_restart();
    }
    const bool is_open = header != NULL && (!needs_clock || start_clock(header));
    return (struct turn){is_open ? header : NULL, is_locked};
}

ALWAYS_INLINE void end_turn(struct turn turn) {
    if (turn.header != NULL && needs_clock) {
        stop_clock(turn.header);
    }
    writer_unlock(turn.is_locked);
}

ALWAYS_INLINE void log_call(enum record_kind kind, const void *block, uint64_t size,
                            const void *old_block) {
    if (!threads_is_current()) {
        threads_log_switch(plan->is_full);
    }
    writer_add(kind, block, size, old_block);
    progress.calls++;
}

__attribute__((noinline)) static void watch(enum record_kind kind, void *block, uint64_t size) {
    const int saved_errno = errno;
    if (kind == RECORD_FREE) {
        touches_log(block);
        touches_forget(block);
    } else {
        touches_watch(block, (size_t)(size & RECORD_SIZE_MASK), 0);
    }
    errno = saved_errno;
}

__attribute__((noinline)) static void log_in_turn(enum record_kind kind, void *block,
                                                  uint64_t size) {
    const struct turn turn = take_turn();
    if (turn.header != NULL) {
        if (plan->is_full) {
            watch(kind, block, size);
        }
        log_call(kind, block, size, NULL);
    }
    end_turn(turn);
}

void events_log(enum record_kind kind, void *block, uint64_t size) {
    if (__libc_single_threaded != 0 && !needs_clock) {
        writer_add(kind, block, size, NULL);
    } else if (!writer_has_stopped()) {
        log_in_turn(kind, block, size);
    }
}

__attribute__((noinline)) static void *realloc_watched(realloc_fn *next_realloc, void *old_block,
                                                       size_t size) {
    int saved_errno = errno;
    touches_log(old_block);
    /* A program may use all of the usable size, and realloc keeps all of it. */
    const size_t kept_bytes = next_usable_size != NULL ? next_usable_size(old_block) : size;
    errno = saved_errno;
    void *const block = next_realloc(old_block, size);
    saved_errno = errno;
    if (block != NULL || size == 0) {
        touches_forget(old_block);
    }
    if (block != NULL) {
        touches_watch(block, size, kept_bytes);
    }
    errno = saved_errno;
    return block;
}

void *events_realloc(realloc_fn *next_realloc, void *old_block, size_t size) {
    /* The turn spans the call, or another thread could get the old address and log it first. */
    const struct turn turn = take_turn();
    void *const block = turn.header != NULL && plan->is_full
                            ? realloc_watched(next_realloc, old_block, size)
                            : next_realloc(old_block, size);
    if (turn.header != NULL && block != NULL) {
        log_call(RECORD_REALLOC, block, size, old_block);
    } else if (turn.header != NULL && size == 0) {
        log_call(RECORD_FREE, old_block, 0, NULL);
    }
    end_turn(turn);
    return block;
}

void events_log_end(void) {
    if (needs_clock && writer_has_own_log()) {
        const int saved_errno = errno;
        const struct turn turn = take_turn();
        if (turn.header != NULL) {
            log_state(turn.header, clock_nanoseconds());
        }
        end_turn(turn);
        errno = saved_errno;
    }
}
