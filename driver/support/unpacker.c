#include "support/unpacker.h"

#include "support/interrupt.h"
#include "support/memory.h"

#include <archive.h>
#include <endian.h>
#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    GZIP_HEADER_BYTES = 10,
    GZIP_TRAILER_BYTES = 8,
    KEPT_BYTES = GZIP_HEADER_BYTES - 1
};

struct unpacker {
    struct archive *archive; /* NULL until the first read */
    int file;
    int read_errno;
    bool is_gzip;
    bool is_empty;

    /* libarchive does not check gzip's checksum, so a damaged digit would pass. */
    uint32_t crc_table[256];
    uint32_t crc;
    uint64_t gzip_headers;

    size_t waiting; /* bytes of the block that libarchive has not been given */
    size_t block_length;
    uint8_t input[KEPT_BYTES + UNPACKER_MAX_START]; /* the end of the block before, and the block */
};

static bool starts_gzip(const uint8_t *start, size_t length) {
    return length >= 2 && start[0] == 0x1F && start[1] == 0x8B;
}

bool unpacker_is_needed(const void *start, size_t length) {
    uint32_t magic = 0;
    memcpy(&magic, start, length < sizeof magic ? length : sizeof magic);
    magic = le32toh(magic);
    const bool is_skippable_frame = (magic & ~UINT32_C(0xF)) == 0x184D2A50; /* as pzstd starts */
    return starts_gzip(start, length) || magic == 0xFD2FB528 || is_skippable_frame;
}

struct unpacker *unpacker_new(int file, const void *start, size_t length) {
    struct unpacker *const unpacker = memory_new(1, sizeof *unpacker);
    unpacker->file = file;
    unpacker->is_gzip = starts_gzip(start, length);
    unpacker->waiting = length;
    memcpy(unpacker->input + KEPT_BYTES, start, length);
    for (uint32_t byte = 0; byte < COUNT_OF(unpacker->crc_table); byte++) {
        uint32_t crc = byte;
        for (uint32_t bit = 0; bit < 8; bit++) {
            crc = crc >> 1U ^ (crc & 1U) * UINT32_C(0xEDB88320);
        }
        unpacker->crc_table[byte] = crc;
    }
    unpacker->crc = UINT32_MAX;
    return unpacker;
}

/* The test is strict, so that compressed data passes it by chance only about once in 100 GB. */
static bool is_gzip_header(const uint8_t *at) {
    return starts_gzip(at, GZIP_HEADER_BYTES) && at[2] == 8 && at[3] < 32 && at[8] <= 4 &&
           (at[9] <= 19 || at[9] == 255);
}

static la_ssize_t give_block(struct archive *archive, void *context, const void **block) {
    (void)archive;
    struct unpacker *const unpacker = context;
    memmove(unpacker->input, unpacker->input + unpacker->block_length, KEPT_BYTES);
    *block = unpacker->input + KEPT_BYTES;
    ssize_t length = (ssize_t)unpacker->waiting;
    unpacker->waiting = 0;
    if (length == 0) {
        do {
            length = read(unpacker->file, unpacker->input + KEPT_BYTES, UNPACKER_MAX_START);
        } while (length < 0 && errno == EINTR && interrupt_signal() == 0);
    }
    unpacker->read_errno = length < 0 ? errno : 0;
    unpacker->block_length = length > 0 ? (size_t)length : 0;
    for (size_t i = 0; unpacker->is_gzip && i < unpacker->block_length; i++) {
        unpacker->gzip_headers += is_gzip_header(unpacker->input + i);
    }
    return length;
}

static bool refuse(const struct unpacker *unpacker, const char *cause, struct error *error) {
    if (unpacker->read_errno != 0) {
        return FAIL(error, "cannot read this file: %s", strerror(unpacker->read_errno));
    }
    return FAIL(error, "the %s data is cut short or damaged (%s); copy the file again",
                unpacker->is_gzip ? "gzip" : "zstd", cause != NULL ? cause : "it ends too soon");
}

static bool open_archive(struct unpacker *unpacker, struct error *error) {
    struct archive *const archive = memory_checked(archive_read_new());
    unpacker->archive = archive;
    archive_read_support_format_raw(archive);
    archive_read_support_format_empty(archive);
    const int filter = unpacker->is_gzip ? ARCHIVE_FILTER_GZIP : ARCHIVE_FILTER_ZSTD;
    const int support = unpacker->is_gzip ? archive_read_support_filter_gzip(archive)
                                          : archive_read_support_filter_zstd(archive);
    if (support != ARCHIVE_OK) {
        return FAIL(error, "this system's libarchive cannot decompress the file; do that first");
    }
    if (archive_read_open(archive, unpacker, NULL, give_block, NULL) != ARCHIVE_OK ||
        archive_filter_code(archive, 0) != filter) {
        return refuse(unpacker, archive_error_string(archive), error);
    }
    if (archive_filter_count(archive) > 2) {
        return FAIL(error, "this file is compressed more than once; decompress it first");
    }
    struct archive_entry *entry = NULL;
    const int status = archive_read_next_header(archive, &entry);
    unpacker->is_empty = status == ARCHIVE_EOF;
    return status == ARCHIVE_OK || unpacker->is_empty ||
           refuse(unpacker, archive_error_string(archive), error);
}

/*
 * Several gzip files joined together are not checked: the last checksum covers only the last file.
 */
static bool has_right_checksum(const struct unpacker *unpacker) {
    uint32_t crc = 0;
    memcpy(&crc, unpacker->input + KEPT_BYTES + unpacker->block_length - GZIP_TRAILER_BYTES,
           sizeof crc);
    return !unpacker->is_gzip || unpacker->gzip_headers > 1 || le32toh(crc) == ~unpacker->crc;
}

bool unpacker_read(struct unpacker *unpacker, void *buffer, size_t room, size_t *length,
                   struct error *error) {
    *length = 0;
    if (unpacker->archive == NULL && !open_archive(unpacker, error)) {
        return false;
    }
    const la_ssize_t got =
        unpacker->is_empty ? 0 : archive_read_data(unpacker->archive, buffer, room);
    if (got < 0) {
        return refuse(unpacker, archive_error_string(unpacker->archive), error);
    }
    *length = (size_t)got;
    uint32_t crc = unpacker->crc;
    for (size_t i = 0; unpacker->is_gzip && i < (size_t)got; i++) {
        crc = crc >> 8U ^ unpacker->crc_table[(uint8_t)crc ^ ((const uint8_t *)buffer)[i]];
    }
    unpacker->crc = crc;
    return got > 0 || has_right_checksum(unpacker) || refuse(unpacker, "wrong checksum", error);
}

void unpacker_free(struct unpacker *unpacker) {
    if (unpacker != NULL) {
        archive_read_free(unpacker->archive);
        free(unpacker);
    }
}
