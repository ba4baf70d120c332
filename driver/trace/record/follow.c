#include "trace/record/follow.h"

#include "support/files.h"
#include "trace/record/read.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* About a millisecond of work. A signal for the program is passed on only between steps. */
#define STEP_WORDS (UINT64_C(8) * RECORD_WINDOW_WORDS)

/* A log's name starts with its pid and a dash. */
static char *find_log(const char *folder, int32_t pid) {
    struct error ignored;
    struct text_list names = {0};
    folder_list(folder, &names, &ignored);
    char *const prefix = text_format("%" PRId32 "-", pid);
    char *path = NULL;
    for (size_t i = 0; i < names.count && path == NULL; i++) {
        if (strncmp(names.items[i], prefix, strlen(prefix)) == 0) {
            path = path_join(folder, names.items[i]);
        }
    }
    free(prefix);
    text_list_free(&names);
    return path;
}

static void drop_transcript(struct follower *follower) {
    transcript_free(follower->transcript);
    follower->transcript = NULL;
    follower->words_read = 0;
}

bool follower_step(struct follower *follower, const char *folder, int32_t pid) {
    if (follower->path == NULL) {
        follower->path = find_log(folder, pid);
    }
    struct record_header header;
    if (follower->path == NULL || !record_read_header(follower->path, &header)) {
        return false;
    }
    if (header.start_nanoseconds != follower->start_nanoseconds) {
        drop_transcript(follower);
        follower->start_nanoseconds = header.start_nanoseconds;
        follower->has_failed = false;
    }
    if (follower->has_failed || header.flushed_words <= follower->words_read) {
        return false;
    }
    struct error ignored;
    if (follower->transcript == NULL) {
        follower->transcript = transcript_new(follower->style, &ignored);
    }
    const uint64_t step_end = follower->words_read + STEP_WORDS;
    const uint64_t end = step_end < header.flushed_words ? step_end : header.flushed_words;
    follower->has_failed =
        follower->transcript == NULL || !record_read_flushed(follower->path, &follower->words_read,
                                                             end, follower->transcript, &ignored);
    if (follower->has_failed) {
        drop_transcript(follower);
    }
    return !follower->has_failed;
}

struct transcript *follower_take(struct follower *follower, const struct record_header *header,
                                 uint64_t *words_read) {
    if (header->start_nanoseconds != follower->start_nanoseconds ||
        header->flushed_words < follower->words_read) {
        drop_transcript(follower);
    }
    struct transcript *const transcript = follower->transcript;
    *words_read = follower->words_read;
    follower->transcript = NULL;
    follower->words_read = 0;
    return transcript;
}

void follower_free(struct follower *follower) {
    drop_transcript(follower);
    free(follower->path);
    follower->path = NULL;
}
