/*
 * The one place where bytes become UTF-8 text, and the only one that knows another encoding.
 * Bytes that nothing here converts pass as they are, and text_printable makes them safe to show.
 */
#ifndef HEAPMARK_SUPPORT_ENCODING_H
#define HEAPMARK_SUPPORT_ENCODING_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* No conversion makes text longer than this many times its bytes. */
#define ENCODING_MOST_GROWTH 3

/* The form of UTF-16 or UTF-32 that a file starts in, or NULL. */
const char *encoding_of_file(const uint8_t *start, size_t length);

/*
 * Converts up to the first character that is invalid or incomplete, and moves *text past what it
 * wrote. With no encoding, it copies. Returns how many bytes it took, or -1 if this system lacks
 * the encoding.
 */
ssize_t encoding_decode(const char *encoding, const char *bytes, size_t length, char **text);

/*
 * These return new text, or NULL. What is not UTF-8 is read in the code page of a Western Windows:
 * 1252 for Excel's plain CSV, and 437 for a name in a zip.
 */
char *encoding_read_cell(const char *cell);
char *encoding_read_zip_name(const char *name);

#endif
