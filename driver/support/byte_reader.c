#include "support/byte_reader.h"

#include "support/interrupt.h"
#include "support/memory.h"
#include "support/zip_stream.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

/* Bounded, because a small file can unpack to terabytes. */
#define MOST_READS_FOR_DAMAGE 4096U

/* Added to the window's bits, it makes zlib read and check gzip's header and trailer. */
#define GZIP_WRAPPER 16

/* A compressed file is a series of members, each with its own checksum, as cat joins them. */
struct unpacker {
    ZSTD_DStream *zstd; /* NULL for gzip */
    z_stream gzip;
    bool is_between_members;
    ZSTD_inBuffer input; /* how much of `packed` is filled, and how much of that is used */
    uint8_t packed[BYTE_READER_BYTES];
};

/* *length is 0 only at the end of the file. */
static bool read_file(int file, void *buffer, size_t room, size_t *length, struct error *error) {
    ssize_t got = 0;
    while ((got = read(file, buffer, room)) < 0) {
        if (errno != EINTR || interrupt_is_due()) {
            return FAIL(error, "cannot read this file: %s", strerror(errno));
        }
    }
    *length = (size_t)got;
    return true;
}

static bool read_plain(struct byte_reader *reader, struct error *error) {
    char *const end = reader->bytes + reader->length;
    const size_t room = BYTE_READER_BYTES - reader->length;
    size_t got = 0;
    const bool ok = reader->zip != NULL ? zip_stream_read(reader->zip, end, room, &got, error)
                                        : read_file(reader->file, end, room, &got, error);
    reader->length += got;
    reader->is_at_end = got == 0;
    return ok;
}

/* Returns NULL, or what is wrong with the data. */
static const char *unpack_gzip(struct unpacker *unpacker, ZSTD_outBuffer *output) {
    ZSTD_inBuffer *const input = &unpacker->input;
    z_stream *const gzip = &unpacker->gzip;
    /* Tapes and dd pad a file with zeros. */
    if (unpacker->is_between_members && unpacker->packed[input->pos] == 0) {
        input->pos++;
        return NULL;
    }
    gzip->next_in = unpacker->packed + input->pos;
    gzip->avail_in = (uInt)(input->size - input->pos);
    gzip->next_out = output->dst;
    gzip->avail_out = (uInt)output->size;
    const int status = inflate(gzip, Z_NO_FLUSH);
    input->pos = input->size - gzip->avail_in;
    output->pos = output->size - gzip->avail_out;
    unpacker->is_between_members = status == Z_STREAM_END;
    if (unpacker->is_between_members) {
        inflateReset(gzip);
    }
    return status == Z_MEM_ERROR ? strerror(ENOMEM) : gzip->msg;
}

/* Returns NULL, or what is wrong with the data. */
static const char *unpack_zstd(struct unpacker *unpacker, ZSTD_outBuffer *output) {
    const size_t status = ZSTD_decompressStream(unpacker->zstd, output, &unpacker->input);
    unpacker->is_between_members = status == 0;
    return ZSTD_isError(status) ? ZSTD_getErrorName(status) : NULL;
}

static bool read_packed(struct byte_reader *reader, struct error *error) {
    struct unpacker *const unpacker = reader->unpacker;
    ZSTD_inBuffer *const input = &unpacker->input;
    if (input->pos == input->size) {
        *input = (ZSTD_inBuffer){.src = unpacker->packed};
        if (!read_file(reader->file, unpacker->packed, BYTE_READER_BYTES, &input->size, error)) {
            return false;
        }
    }
    if (input->size == 0 && unpacker->is_between_members) {
        reader->is_at_end = true;
        return true;
    }
    ZSTD_outBuffer output = {reader->bytes + reader->length, BYTE_READER_BYTES - reader->length, 0};
    const bool is_gzip = unpacker->zstd == NULL;
    const char *damage = is_gzip ? unpack_gzip(unpacker, &output) : unpack_zstd(unpacker, &output);
    reader->length += output.pos;
    if (input->size == 0 && output.pos == 0) {
        damage = "it ends too soon";
    }
    return damage == NULL ||
           FAIL(error, "the %s data is cut short or damaged (%s); copy the file again",
                is_gzip ? "gzip" : "zstd", damage);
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

static bool starts_gzip(const struct byte_reader *reader) {
    return reader->length >= 2 && memcmp(reader->bytes, "\x1F\x8B", 2) == 0;
}

/* pzstd starts with a skippable frame. */
static bool starts_packed(const struct byte_reader *reader) {
    uint32_t magic = 0;
    memcpy(&magic, reader->bytes, reader->length < sizeof magic ? 0 : sizeof magic);
    return starts_gzip(reader) || le32toh(magic) == ZSTD_MAGICNUMBER ||
           (le32toh(magic) & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

static bool refuse_twice_packed(const struct byte_reader *reader, struct error *error) {
    return FAIL(error, "%s: this file is compressed more than once; decompress it first",
                reader->path);
}

/* If what has been read is compressed, it becomes the unpacker's first input. */
static bool start_unpacker(struct byte_reader *reader, struct error *error) {
    if (!starts_packed(reader)) {
        return true;
    }
    struct unpacker *const unpacker = reader->unpacker = memory_new(1, sizeof *unpacker);
    if (!starts_gzip(reader)) {
        unpacker->zstd = memory_checked(ZSTD_createDStream());
    } else if (inflateInit2(&unpacker->gzip, MAX_WBITS + GZIP_WRAPPER) != Z_OK) {
        return FAIL(error, "%s: cannot read this file: %s", reader->path, strerror(ENOMEM));
    }
    memcpy(unpacker->packed, reader->bytes, reader->length);
    unpacker->input = (ZSTD_inBuffer){unpacker->packed, reader->length, 0};
    reader->length = 0;
    reader->is_at_end = false;
    return byte_reader_fill(reader, error) &&
           (!starts_packed(reader) || refuse_twice_packed(reader, error));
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

bool byte_reader_unzip(struct byte_reader *reader, struct error *error) {
    if (!zip_stream_starts(reader->bytes, reader->length)) {
        return true;
    }
    if (reader->unpacker != NULL) {
        return refuse_twice_packed(reader, error);
    }
    reader->zip = zip_stream_new(reader->file, reader->bytes, reader->length);
    reader->length = 0;
    reader->is_at_end = false;
    return byte_reader_fill(reader, error) &&
           (!starts_packed(reader) || refuse_twice_packed(reader, error));
}

void byte_reader_drop(struct byte_reader *reader, size_t count) {
    reader->length -= count;
    memmove(reader->bytes, reader->bytes + count, reader->length);
}

bool byte_reader_blame_damage(struct byte_reader *reader, struct error *error) {
    const bool is_packed = reader->unpacker != NULL || reader->zip != NULL;
    for (uint32_t i = 0; is_packed && !reader->is_at_end && i < MOST_READS_FOR_DAMAGE; i++) {
        reader->length = 0;
        if (!byte_reader_fill(reader, error)) {
            return true;
        }
    }
    return false;
}

void byte_reader_close(struct byte_reader *reader) {
    if (reader->unpacker != NULL) {
        inflateEnd(&reader->unpacker->gzip);
        ZSTD_freeDStream(reader->unpacker->zstd);
        free(reader->unpacker);
    }
    zip_stream_free(reader->zip);
    close(reader->file);
    free(reader->bytes);
    *reader = (struct byte_reader){.file = -1};
}
