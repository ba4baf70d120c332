#include "support/line_reader.h"

#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Room for the longest line, its CR, one read (which decoding may double), and a final 0. */
#define TEXT_BYTES (LINE_READER_MAX_LINE + 1 + 2 * BYTE_READER_BYTES + 1)

static const char utf8_mark[] = "\xEF\xBB\xBF";

void line_reader_blame_damage(struct line_reader *reader, struct error *error) {
    if (byte_reader_blame_damage(&reader->raw, error)) {
        reader->problem = LINE_PROBLEM_OTHER;
    }
}

/* Goes by the byte-order mark, or else by the zero bytes that UTF-16 puts beside ASCII. */
static const char *detect_encoding(const uint8_t *start, size_t length) {
    if (length < 4) {
        return length == 2 && start[0] == 0xFF && start[1] == 0xFE ? "UTF-16LE" : NULL;
    }
    const uint32_t zeros = (uint32_t)(start[0] == 0) << 3U | (uint32_t)(start[1] == 0) << 2U |
                           (uint32_t)(start[2] == 0) << 1U | (uint32_t)(start[3] == 0);
    if ((start[0] == 0xFF && start[1] == 0xFE) || zeros == 0x5) {
        return zeros == 0x3 ? "UTF-32LE" : "UTF-16LE";
    }
    if ((start[0] == 0xFE && start[1] == 0xFF) || zeros == 0xA) {
        return "UTF-16BE";
    }
    return NULL;
}

static bool start_decoder(struct line_reader *reader, struct error *error) {
    const char *const encoding =
        detect_encoding((const uint8_t *)reader->raw.bytes, reader->raw.length);
    if (encoding != NULL) {
        reader->decoder = iconv_open("UTF-8", encoding);
        if (reader->decoder == (iconv_t)-1) {
            return FAIL(error, "%s: this system cannot decode %s; save the file as UTF-8",
                        reader->path, encoding);
        }
    }
    reader->encoding = encoding;
    return true;
}

bool line_reader_open(struct line_reader *reader, const char *path, struct error *error) {
    *reader = (struct line_reader){.path = path};
    if (!byte_reader_open(&reader->raw, path, error)) {
        return false;
    }
    reader->text = memory_new(TEXT_BYTES, 1);
    if (!start_decoder(reader, error)) {
        line_reader_close(reader);
        return false;
    }
    return true;
}

static bool refuse_binary(struct line_reader *reader, struct error *error) {
    error_set(error, "%s:%" PRIu64 ": this is binary data, not text; is it the right file?",
              reader->path, reader->line_number + 1);
    reader->problem = LINE_PROBLEM_BINARY;
    line_reader_blame_damage(reader, error);
    return false;
}

/* Moves raw bytes to the end of the text. It may stop early; false if it cannot even start. */
static bool decode_raw(struct line_reader *reader) {
    char *in = reader->raw.bytes;
    size_t in_left = reader->raw.length;
    char *out = reader->text + reader->end;
    if (reader->encoding == NULL) {
        out = mempcpy(out, in, in_left);
        in_left = 0;
    } else {
        size_t out_left = TEXT_BYTES - 1 - reader->end;
        iconv(reader->decoder, &in, &in_left, &out, &out_left);
    }
    const bool made_progress = in_left == 0 || in_left < reader->raw.length;
    byte_reader_drop(&reader->raw, reader->raw.length - in_left);
    reader->end = (size_t)(out - reader->text);
    *out = '\0';
    return made_progress;
}

static bool refill(struct line_reader *reader, struct error *error) {
    reader->end -= reader->start;
    memmove(reader->text, reader->text + reader->start, reader->end);
    reader->start = 0;
    return byte_reader_fill(&reader->raw, error) &&
           (decode_raw(reader) || refuse_binary(reader, error));
}

/* Consumes the line that stops at text[stop]. */
static char *take_line(struct line_reader *reader, size_t stop) {
    char *const text = reader->text;
    char *const line = text + reader->start;
    reader->start = stop + (stop < reader->end) + (text[stop] == '\r' && text[stop + 1] == '\n');
    text[stop] = '\0';
    reader->line_number++;
    reader->lacks_line_end = stop == reader->end;
    /* Skip a byte-order mark on any line, since files may have been joined with cat. */
    const size_t mark_length = sizeof utf8_mark - 1;
    const bool has_mark = *line == *utf8_mark && strncmp(line, utf8_mark, mark_length) == 0;
    return has_mark ? line + mark_length : line;
}

bool line_reader_next(struct line_reader *reader, char **line, struct error *error) {
    for (;;) {
        const size_t length = strcspn(reader->text + reader->start, "\r\n");
        const size_t stop = reader->start + length;
        if (stop < reader->end && reader->text[stop] == '\0') {
            return refuse_binary(reader, error);
        }
        if (length > LINE_READER_MAX_LINE) {
            reader->problem = LINE_PROBLEM_TOO_LONG;
            return FAIL(error, "%s:%" PRIu64 ": the line is over %d bytes; is it the right file?",
                        reader->path, reader->line_number + 1, LINE_READER_MAX_LINE);
        }
        const bool has_all = reader->raw.is_at_end && reader->raw.length == 0;
        /* A CR as the last byte so far may be half of a CRLF. */
        if (stop + 1 < reader->end || reader->text[stop] == '\n' || has_all) {
            *line = reader->start == reader->end ? NULL : take_line(reader, stop);
            return true;
        }
        if (!refill(reader, error)) {
            return false;
        }
    }
}

void line_reader_close(struct line_reader *reader) {
    if (reader->encoding != NULL) {
        iconv_close(reader->decoder);
    }
    byte_reader_close(&reader->raw);
    free(reader->text);
    *reader = (struct line_reader){.raw.file = -1};
}
