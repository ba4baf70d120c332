#include "support/encoding.h"

#include "support/memory.h"
#include "support/text.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <unistr.h>

/* Goes by the byte-order mark, or else by the zero bytes that UTF-16 puts beside ASCII. */
const char *encoding_of_file(const uint8_t *start, size_t length) {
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

ssize_t encoding_decode(const char *encoding, const char *bytes, size_t length, char **text) {
    if (encoding == NULL) {
        *text = mempcpy(*text, bytes, length);
        return (ssize_t)length;
    }
    iconv_t decoder = iconv_open("UTF-8", encoding);
    if ((intptr_t)decoder == -1) {
        return -1;
    }
    char *next = (char *)bytes;
    size_t room = ENCODING_MOST_GROWTH * length;
    iconv(decoder, &next, &length, text, &room);
    iconv_close(decoder);
    return next - bytes;
}

static char *decode_whole(const char *encoding, const char *bytes) {
    const size_t length = strlen(bytes);
    char *const text = memory_new(ENCODING_MOST_GROWTH * length + 1, 1);
    char *end = text;
    if (encoding_decode(encoding, bytes, length, &end) != (ssize_t)length) {
        free(text);
        return NULL;
    }
    return text;
}

char *encoding_read_cell(const char *cell) {
    return decode_whole(text_is_utf8(cell) ? NULL : "WINDOWS-1252", cell);
}

char *encoding_read_zip_name(const char *name) {
    return decode_whole(u8_check((const uint8_t *)name, strlen(name)) ? "CP437" : NULL, name);
}
