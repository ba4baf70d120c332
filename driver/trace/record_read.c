#include "trace/record_read.h"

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

/* Adds the whole events among `count` words, and says how many words they took. */
static bool add_events(const uint64_t *words, size_t count, size_t *taken,
                       struct transcript *transcript, struct error *error) {
    size_t at = 0;
    while (at < count && at + (words[at] & RECORD_KIND_MASK) <= count) {
        const uint64_t kind = words[at] & RECORD_KIND_MASK;
        const uint64_t address = words[at] >> RECORD_KIND_BITS;
        struct heap_call call = {.old_address = address};
        if (kind == RECORD_MALLOC || kind == RECORD_REALLOC) {
            call = (struct heap_call){
                .old_address = kind == RECORD_REALLOC ? words[at + 2] >> RECORD_KIND_BITS : 0,
                .new_address = address,
                .bytes = words[at + 1]};
        } else if (kind != RECORD_FREE) {
            return refuse_damage(error);
        }
        if (!transcript_add(transcript, call, error)) {
            return false;
        }
        at += kind;
    }
    *taken = at;
    return at > 0 || count == 0 || refuse_damage(error);
}

static bool add_flushed(int file, uint64_t flushed_words, struct transcript *transcript,
                        struct error *error) {
    uint64_t *const words = memory_new(RECORD_WINDOW_WORDS, sizeof *words);
    bool ok = true;
    size_t taken = 0;
    for (uint64_t done = 0; ok && done < flushed_words; done += taken) {
        const uint64_t left = flushed_words - done;
        const size_t count = left < RECORD_WINDOW_WORDS ? (size_t)left : RECORD_WINDOW_WORDS;
        const uint64_t offset = sizeof(struct record_log) + done * sizeof *words;
        ok = read_at(file, words, count * sizeof *words, offset)
                 ? add_events(words, count, &taken, transcript, error)
                 : refuse_damage(error);
    }
    free(words);
    return ok;
}

/* If the process flushed meanwhile, the window is torn, and the flushed words alone are taken. */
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

bool record_read_events(const char *path, struct transcript *transcript, struct error *error) {
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return FAIL(error, "cannot open the log: %s", strerror(errno));
    }
    struct record_log *const log = memory_new(1, sizeof *log);
    const struct record_header *const header = &log->header;
    size_t taken = 0;
    const bool ok = (take_snapshot(file, log) || refuse_damage(error)) &&
                    add_flushed(file, header->flushed_words, transcript, error) &&
                    add_events(log->window, (size_t)(header->total_words - header->flushed_words),
                               &taken, transcript, error);
    free(log);
    close(file);
    return ok;
}
