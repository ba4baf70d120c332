/* glibc's mtrace: "@ CALLER " and then "+ NEW SIZE", "- OLD", or "< OLD" and "> NEW SIZE". */
#include "trace/import/formats.h"

#include <string.h>

struct mtrace_line {
    char sign;
    uint64_t address;
    uint64_t bytes;
};

static bool split_line(const char *line, struct mtrace_line *parts) {
    const char *at = line;
    if (import_skip(&at, "@ ")) {
        /* The last bracket, because the caller's path may hold anything. */
        at = strrchr(at, ']');
        if (at == NULL || !import_skip(&at, "] ")) {
            return false;
        }
    }
    *parts = (struct mtrace_line){.sign = *at};
    if (*at == '\0' || strchr("+-<>!", *at++) == NULL) {
        return false;
    }
    const bool has_size = parts->sign != '-' && parts->sign != '<';
    return import_skip(&at, " ") && import_number(&at, &parts->address) &&
           (!has_size || (import_skip(&at, " ") && import_number(&at, &parts->bytes))) &&
           *at == '\0';
}

bool mtrace_claims(const char *first_line) {
    struct mtrace_line parts;
    return text_equal(first_line, "= Start") ||
           (*first_line == '@' && split_line(first_line, &parts));
}

bool mtrace_parse(struct mtrace_parser *parser, const char *line, struct transcript *transcript,
                  struct error *error) {
    if (*line == '\0' || text_equal(line, "= Start") || text_equal(line, "= End")) {
        return true;
    }
    struct mtrace_line parts;
    if (!split_line(line, &parts)) {
        return FAIL(error, "mtrace writes no such line; the log is damaged, as it is when a "
                           "program forks; try heapmark trace record");
    }
    if (parser->is_in_realloc != (parts.sign == '>')) {
        return FAIL(error, "a realloc lacks its '%c' line; the log is damaged, so make it again",
                    parser->is_in_realloc ? '>' : '<');
    }
    struct heap_call call = {.new_address = parts.address, .bytes = parts.bytes};
    parser->is_in_realloc = parts.sign == '<';
    switch (parts.sign) {
    case '<':
        parser->old_address = parts.address;
        return true;
    case '>':
        call.old_address = parser->old_address;
        break;
    case '-':
        call = (struct heap_call){.old_address = parts.address};
        break;
    case '!': /* a realloc that failed */
        return true;
    default:
        break;
    }
    return transcript_add(transcript, call, error);
}
