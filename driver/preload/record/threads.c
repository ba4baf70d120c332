#include "preload/record/threads.h"

#include "preload/record/writer.h"
#include "trace/mark.h"

#include <errno.h>
#include <pthread.h>
#include <unistd.h>

struct watched_thread {
    pthread_mutex_t life;
    uint32_t name; /* RECORD_MAIN_THREAD in a spare place, as that thread is never watched */
};

static struct watched_thread watched[TRACE_MAX_LANES - 1];
static uint32_t places_used;
static uint32_t current_name;

/* Tells a new thread, and the one that a fork has made the main thread, from those seen before. */
static uint32_t log_number;

static __thread struct {
    uint32_t log_number;
    uint32_t name;
} self __attribute__((tls_model("initial-exec")));

void threads_restart(void) {
    log_number++;
    places_used = 0;
    current_name = RECORD_MAIN_THREAD;
}

bool threads_is_current(void) {
    return self.log_number == log_number && self.name == current_name;
}

/* Returns 0, or the cause for writer_stop. */
static int watch_self(void) {
    uint32_t place = 0;
    while (place < places_used && watched[place].name != RECORD_MAIN_THREAD) {
        place++;
    }
    if (place == TRACE_MAX_LANES - 1) {
        return RECORD_TOO_MANY_THREADS;
    }
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    const int cause = pthread_mutex_init(&watched[place].life, &attributes);
    pthread_mutexattr_destroy(&attributes);
    if (cause == 0) {
        pthread_mutex_lock(&watched[place].life);
        watched[place].name = self.name;
        places_used += place == places_used;
    }
    return cause;
}

void threads_log_switch(bool watches_exit) {
    if (self.log_number != log_number) {
        const pid_t id = gettid();
        self.log_number = log_number;
        self.name = id == getpid() ? RECORD_MAIN_THREAD : (uint32_t)id;
        const int cause = watches_exit && self.name != RECORD_MAIN_THREAD ? watch_self() : 0;
        if (cause != 0) {
            writer_stop(cause);
        }
    }
    current_name = self.name;
    writer_mark(RECORD_THREAD, NULL, self.name);
}

void threads_log_exits(void) {
    for (struct watched_thread *thread = watched; thread != watched + places_used; thread++) {
        if (thread->name != RECORD_MAIN_THREAD &&
            pthread_mutex_trylock(&thread->life) == EOWNERDEAD) {
            pthread_mutex_unlock(&thread->life);
            pthread_mutex_destroy(&thread->life);
            writer_mark(RECORD_EXIT, NULL, thread->name);
            thread->name = RECORD_MAIN_THREAD;
        }
    }
}
