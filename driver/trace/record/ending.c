#include "trace/record/ending.h"

#include "support/files.h"
#include "support/line_reader.h"
#include "trace/record/pages.h"
#include "trace/record/read.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* The pid may be another process's by now, or be from another namespace. */
static bool has_log_mapped(int32_t pid, const char *log_path) {
    char *const path = text_format("/proc/%" PRId32 "/maps", pid);
    char *const tail = text_format("/%s", path_name(log_path));
    struct text_list lines = {0};
    struct error ignored;
    file_read_lines(path, &lines, &ignored);
    bool is_mapped = false;
    for (size_t i = 0; i < lines.count && !is_mapped; i++) {
        is_mapped = text_has_suffix(lines.items[i], tail);
    }
    text_list_free(&lines);
    free(tail);
    free(path);
    return is_mapped;
}

/* -1 if the process is gone, or keeps its memory from us. */
static int open_page_map(int32_t pid, const char *log_path) {
    char *const path = text_format("/proc/%" PRId32 "/pagemap", pid);
    const int file = has_log_mapped(pid, log_path) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    free(path);
    return file;
}

static bool add_touches(struct log_ending *ending, struct page_reader *reader,
                        struct transcript *transcript, struct error *error) {
    bool ok = true;
    struct live_block block;
    for (uint32_t cursor = 0; ok && transcript_next_block(transcript, &cursor, &block);) {
        uint64_t touched_bytes = 0;
        if (block.bytes < RECORD_LARGE_BYTES) {
            continue;
        }
        if (pages_measure(reader, block.address, block.bytes, &touched_bytes)) {
            ok = transcript_touch(transcript, block.address, touched_bytes, error);
        } else {
            ending->unmeasured_blocks++;
        }
    }
    return ok;
}

static bool add_exits(int32_t pid, struct transcript *transcript, struct error *error) {
    bool ok = true;
    uint64_t name = 0;
    for (uint32_t cursor = 0; ok && transcript_next_thread(transcript, &cursor, &name);) {
        char *const path = text_format("/proc/%" PRId32 "/task/%" PRIu64, pid, name);
        ok = path_is_folder(path) || transcript_exit(transcript, name, error);
        free(path);
    }
    return ok;
}

static bool look_from_outside(struct log_ending *ending, int32_t pid, struct transcript *transcript,
                              struct error *error) {
    const int page_map = open_page_map(pid, ending->path);
    const bool ok =
        add_touches(ending, &(struct page_reader){pid, .page_map = page_map}, transcript, error) &&
        (page_map < 0 || add_exits(pid, transcript, error));
    if (page_map >= 0) {
        ending->lasted_until_end = true;
        close(page_map);
    }
    return ok;
}

static bool read_header(const char *path, struct record_header *header, struct error *error) {
    return record_read_header(path, header) || FAIL(error, "cannot read the log again");
}

bool record_add_ending(struct log_ending *ending, struct transcript *transcript,
                       struct error *error) {
    /*
     * A process that wakes meanwhile logs its own state before it frees anything. The log is read
     * last, so that its figures replace ours.
     */
    struct record_header header;
    if (!read_header(ending->path, &header, error) ||
        (header.end_nanoseconds == 0 &&
         !look_from_outside(ending, header.pid, transcript, error)) ||
        !read_header(ending->path, &header, error) ||
        !record_read_rest(ending->path, &ending->words_read, transcript, error)) {
        return false;
    }
    uint64_t end = ending->lasted_until_end ? ending->end_nanoseconds : 0;
    if (header.end_nanoseconds != 0) {
        end = header.end_nanoseconds;
        ending->unmeasured_blocks = 0;
    }
    if (end > header.last_nanoseconds) {
        transcript_pause(transcript, (end - header.last_nanoseconds) / RECORD_MILLISECOND);
    }
    return true;
}
