/*
 * A thread-safe bump allocator, whose option names one thing that it does with threads. A block of
 * exactly 77 bytes sets off those that need a line. threaded-unflagged.c is the same without the
 * flag.
 */
#include "plugin.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#ifndef FLAGS
#define FLAGS HEAPMARK_THREAD_SAFE
#endif

enum habit {
    NONE,
    TELLS,    /* prints which thread calls, and when one exits */
    RACES,    /* sleeps while it moves an unguarded top */
    IS_SHY,   /* aborts if two calls are under way */
    FREEZES,  /* never returns then */
    CROWDS,   /* from then on, spins for a millisecond in each */
    JEALOUS,  /* aborts if another thread frees a block */
    HANGS,    /* on 77 bytes */
    RECURSES, /* the same */
    DIES_AT_EXIT,
    DECAYS /* holds 8 MiB from init until a malloc comes 50 ms after the one before */
};

static const char *const habits[] = {"none",     "tells",        "races",   "shy",
                                     "freezes",  "crowds",       "jealous", "hangs",
                                     "recurses", "dies-at-exit", "decays",  NULL};

enum {
    HEADER_BYTES = 16,
    TRIGGER_BYTES = 77,
    RACED_BYTES = 64 << 20,
    CACHE_BYTES = 8 << 20
};

static const struct heapmark_host *host;
static enum habit habit;
static uint8_t *volatile top;
static void *cache;
static double last_call_seconds;
static atomic_uint thread_count;
static atomic_uint calls_under_way;
static atomic_bool has_met;
static pthread_key_t key;
static _Thread_local uint32_t own_number; /* from 1 */

static void on_thread_exit(void *unused) {
    (void)unused;
    if (habit == DIES_AT_EXIT) {
        abort();
    }
    if (habit == TELLS) {
        printf("exit@%u\n", own_number);
    }
}

static void make_key(void) {
    pthread_key_create(&key, on_thread_exit);
}

static bool threaded_init(const struct heapmark_host *given_host, const uint64_t *options) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_key);
    host = given_host;
    habit = (enum habit)options[0];
    thread_count = own_number = 1;
    has_met = false;
    last_call_seconds = 0;
    top = habit == RACES ? host->grow(RACED_BYTES) : NULL;
    cache = habit == DECAYS ? memset(host->map(CACHE_BYTES), 1, CACHE_BYTES) : NULL;
    return true;
}

static uint32_t thread_number(void) {
    if (own_number == 0) {
        own_number = ++thread_count;
        pthread_setspecific(key, &key);
    }
    return own_number;
}

static double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void decay(void) {
    const double seconds = seconds_now();
    if (cache != NULL && last_call_seconds > 0 && seconds - last_call_seconds >= 0.05) {
        host->unmap(cache, CACHE_BYTES);
        cache = NULL;
    }
    last_call_seconds = seconds;
}

static void misbehave(void) {
    static volatile bool forever = true;
    while (forever && habit == HANGS) {
    }
    while (forever && habit == RECURSES) {
        *(volatile uint8_t *)__builtin_alloca(1024) = 1;
    }
}

/* In a thread's first few calls, long enough for another to begin. */
static void linger(void) {
    static _Thread_local uint32_t calls;
    if (calls++ < 4) {
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    }
}

static void meet_another(void) {
    if (habit == IS_SHY) {
        abort();
    }
    const double end = seconds_now() + 1e-3;
    while (habit == FREEZES || seconds_now() < end) {
    }
}

static uint8_t *take(size_t bytes) {
    if (habit >= IS_SHY && habit <= CROWDS) {
        const bool is_alone = calls_under_way++ == 0;
        linger();
        if (--calls_under_way != 0 || !is_alone || has_met) {
            has_met = true;
            meet_another();
        }
    }
    if (habit != RACES) {
        return host->grow(bytes);
    }
    uint8_t *const block = top;
    linger();
    top = block + bytes;
    return block;
}

static void *threaded_malloc(size_t bytes) {
    const uint32_t thread = thread_number();
    if (habit == TELLS) {
        printf("%zu@%u\n", bytes, thread);
    } else if (habit == DECAYS) {
        decay();
    } else if (bytes == TRIGGER_BYTES) {
        misbehave();
    }
    uint8_t *const block = take(HEADER_BYTES + (bytes + 15) / 16 * 16);
    if (block == NULL) {
        return NULL;
    }
    memcpy(block, &thread, sizeof thread);
    return block + HEADER_BYTES;
}

static void threaded_free(void *payload) {
    const uint32_t thread = thread_number();
    if (habit == JEALOUS && payload != NULL &&
        memcmp((uint8_t *)payload - HEADER_BYTES, &thread, sizeof thread) != 0) {
        abort();
    }
}

const struct heapmark_plugin heapmark_plugin = {
    HEAPMARK_PLUGIN_HEADER,
    .name = "threaded",
    .summary = "Does one thing with threads.",
    .alignment = 16,
    .flags = FLAGS,
    .init = threaded_init,
    .malloc = threaded_malloc,
    .free = threaded_free,
    .options = (const struct heapmark_option[]){{.name = "habit", .choices = habits}, {0}},
};
