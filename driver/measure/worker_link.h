/* The parent's side of worker/protocol.h: starts a worker, gives orders, and waits with limits. */
#ifndef HEAPMARK_MEASURE_WORKER_LINK_H
#define HEAPMARK_MEASURE_WORKER_LINK_H

#include "measure/settings.h"
#include "support/error.h"
#include "trace/trace.h"
#include "worker/protocol.h"

#include <sys/types.h>

struct worker_setup {
    const char *plugin_path;   /* NULL for the system's malloc */
    const struct trace *trace; /* shared; NULL just to have the plugin described */
    struct job job;
};

struct worker {
    struct board *board;
    pid_t process; /* 0 once it is reaped */
    int wait_status;
    double hang_seconds;
    double timeout_seconds;

    /* The rest is private. */
    int channel;
    int error_output;
    char error_tail[512];
    uint32_t events_read;
};

enum worker_outcome {
    WORKER_DONE,
    WORKER_DISMISSED, /* the listener wanted no more */
    WORKER_GAVE_UP,
    WORKER_DIED,
    WORKER_HUNG,     /* no request finished within hang_seconds */
    WORKER_TOO_SLOW, /* the order was not carried out within timeout_seconds */
    WORKER_INTERRUPTED
};

/* Gets each logged event in order, as the worker goes. False dismisses the worker. */
struct listener {
    bool (*hear)(void *context, const struct event *event);
    void *context;
};

/* After success, call worker_await for the plugin to load, and worker_stop in the end. */
bool worker_start(struct worker *worker, const struct worker_setup *setup,
                  const struct settings *settings, struct error *error);

void worker_order(struct worker *worker, enum order order);

/* Any outcome but WORKER_DONE leaves the process reaped and the board readable. */
enum worker_outcome worker_await(struct worker *worker, const struct listener *listener);

/* What the worker wrote in board->message, made printable. The caller frees it. */
char *worker_message(const struct worker *worker);

/* How a worker died, such as "crashed: segmentation fault at 0x8". The caller frees it. */
char *worker_describe_death(const struct worker *worker);

void worker_stop(struct worker *worker);

#endif
