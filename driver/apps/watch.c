#include "apps/watch.h"

#include "support/clock.h"
#include "support/text.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define FIRST_SPAN_SECONDS 0.001
#define LEAST_GAP_SECONDS 1e-5 /* so that two samples differ in a file */

/* The first line of a file in /proc, or NULL if its process has gone. The caller frees it. */
static char *first_line(const char *path) {
    FILE *const stream = fopen(path, "re");
    char *line = NULL;
    size_t room = 0;
    if (stream != NULL) {
        if (getline(&line, &room, stream) < 0) {
            free(line);
            line = NULL;
        }
        fclose(stream);
    }
    return line;
}

static uint64_t resident_bytes_of(const char *process) {
    char *const path = text_format("/proc/%s/statm", process);
    char *const line = first_line(path);
    char *after_size = NULL;
    const uint64_t pages =
        line != NULL && strtoull(line, &after_size, 10) > 0 ? strtoull(after_size, NULL, 10) : 0;
    free(line);
    free(path);
    return pages * (uint64_t)getpagesize();
}

static void add_children(const char *process, struct text_list *processes) {
    char *const pattern = text_format("/proc/%s/task/*/children", process);
    glob_t found = {0};
    glob(pattern, GLOB_NOSORT, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        char *const line = first_line(found.gl_pathv[i]);
        text_list_add_words(processes, line != NULL ? line : "");
        free(line);
    }
    globfree(&found);
    free(pattern);
}

static uint64_t largest_of_family(pid_t process) {
    struct text_list family = {0};
    text_list_add_format(&family, "%d", process);
    uint64_t most = 0;
    for (size_t i = 0; i < family.count; i++) {
        const uint64_t bytes = resident_bytes_of(family.items[i]);
        most = bytes > most ? bytes : most;
        add_children(family.items[i], &family);
    }
    text_list_free(&family);
    return most;
}

double watch_pause_seconds(const struct watch *watch) {
    return ldexp(FIRST_SPAN_SECONDS, (int)watch->doublings);
}

static size_t span_of(const struct watch *watch, double seconds) {
    return (size_t)(seconds / watch_pause_seconds(watch));
}

static void keep(struct watch *watch, struct app_sample sample) {
    struct app_sample *const next = watch->samples + watch->count;
    if (watch->count == 0 || (span_of(watch, next[-1].seconds) < span_of(watch, sample.seconds) &&
                              next[-1].seconds + LEAST_GAP_SECONDS < sample.seconds)) {
        *next = sample;
        watch->count++;
    } else if (sample.resident_bytes > next[-1].resident_bytes) {
        next[-1] = sample;
    }
}

void watch_look(struct watch *watch, pid_t process) {
    watch->start = watch->start > 0 ? watch->start : clock_seconds();
    const double seconds = clock_seconds() - watch->start;
    const uint64_t bytes = largest_of_family(process);
    if (bytes == 0) {
        return;
    }
    while (span_of(watch, seconds) >= WATCH_MOST_SAMPLES) {
        const size_t count = watch->count;
        watch->doublings++;
        watch->count = 0;
        for (size_t i = 0; i < count; i++) {
            keep(watch, watch->samples[i]);
        }
    }
    keep(watch, (struct app_sample){seconds, bytes});
    watch->most_bytes = bytes > watch->most_bytes ? bytes : watch->most_bytes;
}

void watch_end(struct watch *watch, double clock, uint64_t bytes) {
    const double seconds = watch->start > 0 ? fmax(clock - watch->start, 0) : 0;
    while (watch->count > 0 &&
           watch->samples[watch->count - 1].seconds > seconds - LEAST_GAP_SECONDS) {
        watch->count--;
    }
    watch->samples[watch->count++] = (struct app_sample){seconds, bytes};
}
