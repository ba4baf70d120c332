/* Decompresses a gzip or zstd stream as it is read. The messages do not name the file. */
#ifndef HEAPMARK_SUPPORT_UNPACKER_H
#define HEAPMARK_SUPPORT_UNPACKER_H

#include "support/error.h"

#include <stddef.h>

#define UNPACKER_MAX_START 65536

struct unpacker;

/* Whether a file that starts so is compressed. */
bool unpacker_is_needed(const void *start, size_t length);

/* `start` has been read from `file` already. The file stays the caller's. */
struct unpacker *unpacker_new(int file, const void *start, size_t length);

/* *length is 0 only at the end of a stream that was whole and sound. */
bool unpacker_read(struct unpacker *unpacker, void *buffer, size_t room, size_t *length,
                   struct error *error);

/* It takes NULL too. */
void unpacker_free(struct unpacker *unpacker);

#endif
