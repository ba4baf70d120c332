#include "trace/record/read.h"

#include "support/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool read_at(int file, void *data, size_t bytes, uint64_t offset) {
    return pread(file, data, bytes, (off_t)offset) == (ssize_t)bytes;
}

bool record_read_header(const char *path, struct record_header *header) {
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return false;
    }
    const bool ok = read_at(file, header, sizeof *header, 0) && header->pid != 0;
    close(file);
    header->name[sizeof header->name - 1] = '\0';
    header->successor[sizeof header->successor - 1] = '\0';
    return ok;
}

static bool refuse_damage(struct error *error) {
    return FAIL(error, "the log is damaged; a wild write in the program can do that");
}

static struct heap_call birth_of(uint64_t address, uint64_t word) {
    const uint64_t manner = word >> RECORD_MANNER_SHIFT;
    return (struct heap_call){.new_address = address,
                              .bytes = word & RECORD_SIZE_MASK,
                              .alignment =
                                  manner >= 1 && manner <= 64 ? UINT64_C(1) << (manner - 1) : 0,
                              .is_zeroed = manner == RECORD_ZEROED};
}

/* All of the event's words are there. */
static bool add_event(const uint64_t *words, struct transcript *transcript, struct error *error) {
    const uint64_t kind = words[0] & RECORD_KIND_MASK;
    const uint64_t address = words[0] >> RECORD_KIND_BITS;
    if (kind != RECORD_MALLOC && kind != RECORD_REALLOC) {
        return kind == RECORD_FREE
                   ? transcript_add(transcript, (struct heap_call){.old_address = address}, error)
                   : refuse_damage(error);
    }
    struct heap_call call = birth_of(address, words[1]);
    switch (words[1] >> RECORD_MANNER_SHIFT) {
    case RECORD_THREAD:
        transcript_switch(transcript, call.bytes);
        return true;
    case RECORD_EXIT:
        return transcript_exit(transcript, call.bytes, error);
    case RECORD_PAUSE:
        transcript_pause(transcript, call.bytes);
        return true;
    case RECORD_TOUCHED:
        return transcript_touch(transcript, address, call.bytes, error);
    default:
        call.old_address = kind == RECORD_REALLOC ? words[2] >> RECORD_KIND_BITS : 0;
        return transcript_add(transcript, call, error);
    }
}

/* Adds the whole events among `count` words, and says how many words they took. */
static bool add_events(const uint64_t *words, size_t count, size_t *taken,
                       struct transcript *transcript, struct error *error) {
    size_t at = 0;
    while (at < count && at + (words[at] & RECORD_KIND_MASK) <= count) {
        if (!add_event(words + at, transcript, error)) {
            return false;
        }
        at += words[at] & RECORD_KIND_MASK;
    }
    *taken = at;
    return true;
}

/* Stops before an event that runs past `end`. */
static bool add_flushed(int file, uint64_t *words_read, uint64_t end, struct transcript *transcript,
                        struct error *error) {
    uint64_t *const words = memory_new(RECORD_WINDOW_WORDS, sizeof *words);
    bool ok = true;
    for (size_t taken = 1; ok && taken > 0 && *words_read < end; *words_read += taken) {
        const uint64_t left = end - *words_read;
        const size_t count = left < RECORD_WINDOW_WORDS ? (size_t)left : RECORD_WINDOW_WORDS;
        const uint64_t offset = sizeof(struct record_log) + *words_read * sizeof *words;
        ok = read_at(file, words, count * sizeof *words, offset)
                 ? add_events(words, count, &taken, transcript, error)
                 : refuse_damage(error);
    }
    free(words);
    return ok;
}

/* If the process flushes during the copy, the window is unreliable, so only flushed words count. */
static bool take_snapshot(int file, struct record_log *log) {
    struct record_header *const header = &log->header;
    struct record_header after;
    if (!read_at(file, header, sizeof *header, 0) ||
        !read_at(file, log->window, sizeof log->window, offsetof(struct record_log, window)) ||
        !read_at(file, &after, sizeof after, 0)) {
        return false;
    }
    if (after.flushed_words != header->flushed_words || header->total_words < after.flushed_words) {
        header->flushed_words = after.flushed_words;
        header->total_words = after.flushed_words;
    }
    return header->total_words - header->flushed_words <= RECORD_WINDOW_WORDS;
}

static bool open_log(const char *path, int *file, struct error *error) {
    *file = open(path, O_RDONLY | O_CLOEXEC);
    return *file >= 0 || FAIL(error, "cannot open the log: %s", strerror(errno));
}

bool record_read_flushed(const char *path, uint64_t *words_read, uint64_t end,
                         struct transcript *transcript, struct error *error) {
    int file = -1;
    if (!open_log(path, &file, error)) {
        return false;
    }
    const uint64_t start = *words_read;
    const bool ok = add_flushed(file, words_read, end, transcript, error) &&
                    (*words_read > start || refuse_damage(error));
    close(file);
    return ok;
}

static bool add_window(const struct record_log *log, uint64_t *words_read,
                       struct transcript *transcript, struct error *error) {
    const struct record_header *const header = &log->header;
    if (*words_read < header->flushed_words || *words_read > header->total_words) {
        return refuse_damage(error);
    }
    const uint64_t *const words = log->window + (*words_read - header->flushed_words);
    const size_t count = (size_t)(header->total_words - *words_read);
    size_t taken = 0;
    *words_read = header->total_words;
    return add_events(words, count, &taken, transcript, error) &&
           (taken == count || refuse_damage(error));
}

bool record_read_rest(const char *path, uint64_t *words_read, struct transcript *transcript,
                      struct error *error) {
    int file = -1;
    if (!open_log(path, &file, error)) {
        return false;
    }
    struct record_log *const log = memory_new(1, sizeof *log);
    const bool ok = (take_snapshot(file, log) || refuse_damage(error)) &&
                    add_flushed(file, words_read, log->header.flushed_words, transcript, error) &&
                    add_window(log, words_read, transcript, error);
    free(log);
    close(file);
    return ok;
}
