#include "trace/import/formats.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

bool import_skip(const char **cursor, const char *text) {
    const size_t length = strlen(text);
    const bool matches = strncmp(*cursor, text, length) == 0;
    *cursor += matches ? length : 0;
    return matches;
}

bool import_number(const char **cursor, uint64_t *value) {
    *value = 0;
    if (isdigit((uint8_t)(*cursor)[0]) == 0) {
        return import_skip(cursor, "(nil)");
    }
    char *end = NULL;
    errno = 0;
    *value = strtoull(*cursor, &end, (*cursor)[1] == 'x' ? 16 : 10);
    *cursor = end;
    return errno == 0;
}
