#include "preload/record/events.h"

#include "preload/record/threads.h"
#include "preload/record/touches.h"
#include "preload/record/writer.h"
#include "support/clock.h"

#include <errno.h>
#include <sys/single_threaded.h>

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

static void stop(struct turn *turn, uint64_t end) {
    const int saved_errno = errno;
    log_state(turn->header, end);
    writer_stop(0);
    turn->header = NULL;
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

static struct turn take_turn(void) {
    if (writer_has_stopped()) {
        return (struct turn){0};
    }
    struct turn turn = {.is_locked = writer_lock()};
    turn.header = writer_header();
    if (turn.header != NULL && turn.header->start_nanoseconds != progress.log_start) {
        progress = (struct progress){.log_start = turn.header->start_nanoseconds};
        threads_restart();
        touches_restart();
    }
    if (turn.header != NULL && needs_clock) {
        const uint64_t now = clock_nanoseconds();
        const uint64_t deadline = record_deadline(plan);
        if (now >= deadline) {
            stop(&turn, deadline);
        } else if (plan->is_full) {
            log_gap(turn.header, now);
        }
    }
    return turn;
}

/* The clock is read again, so that the recorder's own work is never part of a pause. */
static void end_turn(struct turn *turn) {
    if (turn->header != NULL && needs_clock) {
        const uint64_t now = clock_nanoseconds();
        turn->header->last_nanoseconds = now;
        if (progress.calls >= plan->most_calls) {
            stop(turn, now);
            record_stop_by(plan, now);
        }
    }
    writer_unlock(turn->is_locked);
}

static void log_call(enum record_kind kind, const void *block, uint64_t size,
                     const void *old_block) {
    if (!threads_is_current()) {
        threads_log_switch(plan->is_full);
    }
    writer_add(kind, block, size, old_block);
    progress.calls++;
}

__attribute__((noinline)) static void log_in_turn(enum record_kind kind, void *block,
                                                  uint64_t size) {
    struct turn turn = take_turn();
    if (turn.header != NULL && plan->is_full) {
        const int saved_errno = errno;
        if (kind == RECORD_FREE) {
            touches_log(block);
            touches_forget(block);
        } else {
            touches_watch(block, (size_t)(size & RECORD_SIZE_MASK), 0);
        }
        errno = saved_errno;
    }
    if (turn.header != NULL) {
        log_call(kind, block, size, NULL);
    }
    end_turn(&turn);
}

void events_log(enum record_kind kind, void *block, uint64_t size) {
    if (__libc_single_threaded != 0 && !needs_clock) {
        writer_add(kind, block, size, NULL);
    } else {
        log_in_turn(kind, block, size);
    }
}

static void *realloc_watched(realloc_fn *next_realloc, void *old_block, size_t size) {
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
    struct turn turn = take_turn();
    void *const block = turn.header != NULL && plan->is_full
                            ? realloc_watched(next_realloc, old_block, size)
                            : next_realloc(old_block, size);
    if (turn.header != NULL && block != NULL) {
        log_call(RECORD_REALLOC, block, size, old_block);
    } else if (turn.header != NULL && size == 0) {
        log_call(RECORD_FREE, old_block, 0, NULL);
    }
    end_turn(&turn);
    return block;
}

void events_log_end(void) {
    if (needs_clock && writer_has_own_log()) {
        const int saved_errno = errno;
        struct turn turn = take_turn();
        if (turn.header != NULL) {
            log_state(turn.header, clock_nanoseconds());
        }
        end_turn(&turn);
        errno = saved_errno;
    }
}
