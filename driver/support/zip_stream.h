/* The one file in a zip, read as it streams by, so that the zip may come from a pipe. */
#ifndef HEAPMARK_SUPPORT_ZIP_STREAM_H
#define HEAPMARK_SUPPORT_ZIP_STREAM_H

#include "support/error.h"

#include <stddef.h>

struct zip_stream;

bool zip_stream_starts(const char *bytes, size_t length);

/* `start` has been read from `file` already, and is copied. The file stays the caller's. */
struct zip_stream *zip_stream_new(int file, const char *start, size_t length);

/*
 * *length is 0 only at the end of a sound file that was the only one, folders and hidden files
 * aside. Messages do not name the zip.
 */
bool zip_stream_read(struct zip_stream *zip, void *buffer, size_t room, size_t *length,
                     struct error *error);

/* It takes NULL too. */
void zip_stream_free(struct zip_stream *zip);

#endif
