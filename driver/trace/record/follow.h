/*
 * Converts a process's log while the process runs, so that little is left to do when it ends.
 * This is only a head start: after any trouble it is dropped, and the whole log is read instead.
 */
#ifndef HEAPMARK_TRACE_RECORD_FOLLOW_H
#define HEAPMARK_TRACE_RECORD_FOLLOW_H

#include "trace/record/log.h"
#include "trace/transcript.h"

struct follower {
    struct transcript_style style;

    /* The rest is private, and starts as zero. */
    char *path;
    uint64_t start_nanoseconds; /* of the log being read; exec starts another at the same path */
    uint64_t words_read;
    struct transcript *transcript;
    bool has_failed;
};

/* Converts a little more of the log of `pid` in `folder`. False if there was nothing to do. */
bool follower_step(struct follower *follower, const char *folder, int32_t pid);

/* Hands over the transcript of the first *words_read words of this log; or NULL, and 0. */
struct transcript *follower_take(struct follower *follower, const struct record_header *header,
                                 uint64_t *words_read);

void follower_free(struct follower *follower);

#endif
