#include "trace/import/formats.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

bool import_lines(struct import *import, parse_line_fn *parse, void *parser, struct error *error) {
    struct line_reader *const reader = &import->reader;
    while (import->line != NULL) {
        if (!parse(parser, import, error)) {
            error_prefix(error, "%s:%" PRIu64 ": ", reader->path, reader->line_number);
            line_reader_blame_damage(reader, error);
            return false;
        }
        if (!line_reader_next(reader, &import->line, error)) {
            return false;
        }
    }
    return true;
}

bool import_check_whole_line(const struct import *import, struct error *error) {
    return !import->reader.lacks_line_end ||
           FAIL(error, "the log is cut short inside this line; copy it again, or delete the line "
                       "to import the rest");
}

bool import_has_requests(const struct import *import) {
    return transcript_totals(import->transcript).requests > 0;
}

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
