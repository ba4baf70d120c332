#include "support/byte_reader.h"

#include "support/interrupt.h"
#include "support/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Bounded, because a small file can unpack to terabytes. */
#define MOST_READS_FOR_DAMAGE 4096U

static bool read_plain(struct byte_reader *reader, struct error *error) {
    const ssize_t got =
        read(reader->file, reader->bytes + reader->length, BYTE_READER_BYTES - reader->length);
    if (got < 0 && errno != EINTR) {
        return FAIL(error, "cannot read this file: %s", strerror(errno));
    }
    reader->length += got > 0 ? (size_t)got : 0;
    reader->is_at_end = got == 0;
    return true;
}

static bool read_packed(struct byte_reader *reader, struct error *error) {
    size_t got = 0;
    const bool ok = unpacker_read(reader->unpacker, reader->bytes + reader->length,
                                  BYTE_READER_BYTES - reader->length, &got, error);
    reader->length += got;
    reader->is_at_end = got == 0;
    return ok;
}

bool byte_reader_fill(struct byte_reader *reader, struct error *error) {
    while (reader->length < BYTE_READER_BYTES && !reader->is_at_end) {
        if (!interrupt_check(error)) {
            return false;
        }
        if (!(reader->unpacker != NULL ? read_packed(reader, error) : read_plain(reader, error))) {
            error_prefix(error, "%s: ", reader->path);
            return false;
        }
    }
    return true;
}

static bool start_unpacker(struct byte_reader *reader, struct error *error) {
    if (!unpacker_is_needed(reader->bytes, reader->length)) {
        return true;
    }
    reader->unpacker = unpacker_new(reader->file, reader->bytes, reader->length);
    reader->length = 0;
    reader->is_at_end = false;
    return byte_reader_fill(reader, error);
}

bool byte_reader_open(struct byte_reader *reader, const char *path, struct error *error) {
    *reader = (struct byte_reader){.path = path, .file = open(path, O_RDONLY | O_CLOEXEC)};
    if (reader->file < 0) {
        return FAIL(error, "%s: cannot open this file: %s; check the path", path, strerror(errno));
    }
    reader->bytes = memory_new(BYTE_READER_BYTES, 1);
    const bool ok = byte_reader_fill(reader, error) && start_unpacker(reader, error);
    if (!ok) {
        byte_reader_close(reader);
    }
    return ok;
}

void byte_reader_drop(struct byte_reader *reader, size_t count) {
    reader->length -= count;
    memmove(reader->bytes, reader->bytes + count, reader->length);
}

bool byte_reader_blame_damage(struct byte_reader *reader, struct error *error) {
    for (uint32_t i = 0;
         reader->unpacker != NULL && !reader->is_at_end && i < MOST_READS_FOR_DAMAGE; i++) {
        reader->length = 0;
        if (!byte_reader_fill(reader, error)) {
            return true;
        }
    }
    return false;
}

void byte_reader_close(struct byte_reader *reader) {
    unpacker_free(reader->unpacker);
    close(reader->file);
    free(reader->bytes);
    *reader = (struct byte_reader){.file = -1};
}
