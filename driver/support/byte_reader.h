/*
 * A file's bytes, a buffer at a time. It undoes gzip and zstd, whatever the file is called, and
 * reaches the end only of a stream that was whole and sound.
 */
#ifndef HEAPMARK_SUPPORT_BYTE_READER_H
#define HEAPMARK_SUPPORT_BYTE_READER_H

#include "support/error.h"

#include <stddef.h>

#define BYTE_READER_BYTES 65536

struct byte_reader {
    const char *path;
    char *bytes; /* read, and not yet dropped */
    size_t length;
    bool is_at_end; /* no more come after those */

    /* The rest is private. */
    int file;
    struct unpacker *unpacker; /* NULL for a plain file */
    struct zip_stream *zip;    /* NULL unless byte_reader_unzip found one */
};

/* It fills the buffer too. `path` must outlive the reader. On failure there is nothing to close. */
bool byte_reader_open(struct byte_reader *reader, const char *path, struct error *error);

/* Just after opening: if the file is a zip, the bytes are those of the one file in it. */
bool byte_reader_unzip(struct byte_reader *reader, struct error *error);

/* Fills the buffer, unless the file ends first. */
bool byte_reader_fill(struct byte_reader *reader, struct error *error);

/* Takes that many off the start of the buffer. */
void byte_reader_drop(struct byte_reader *reader, size_t count);

/*
 * For a caller that has met bad data. Damage to a compressed file garbles it long before the
 * checksum comes, so this reads on. If it finds such damage, it replaces the error and is true.
 */
bool byte_reader_blame_damage(struct byte_reader *reader, struct error *error);

void byte_reader_close(struct byte_reader *reader);

#endif
