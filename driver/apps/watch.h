/* Follows a running program's resident memory from outside: that of its largest process. */
#ifndef HEAPMARK_APPS_WATCH_H
#define HEAPMARK_APPS_WATCH_H

#include "results/apps.h"

#include <sys/types.h>

#define WATCH_MOST_SAMPLES 128

/* A zeroed watch is ready. Each sample is the largest of one span, and the spans double as needed.
 */
struct watch {
    struct app_sample samples[WATCH_MOST_SAMPLES + 1]; /* one more, for the end */
    size_t count;
    uint32_t doublings;
    uint64_t most_bytes;
    double start; /* the clock at the first look */
};

/* Looks at `process` and its descendants. */
void watch_look(struct watch *watch, pid_t process);

/* Adds the end of the largest process, and drops later samples, which are of smaller ones. */
void watch_end(struct watch *watch, double clock, uint64_t bytes);

/* How long to wait before the next look. */
double watch_pause_seconds(const struct watch *watch);

#endif
