/* glibc's mtrace: "@ CALLER " and then "+ NEW SIZE", "- OLD", or "< OLD" and "> NEW SIZE". */
#include "trace/import/formats.h"

#include <inttypes.h>
#include <string.h>

struct parser {
    bool is_in_realloc; /* between its two lines */
    uint64_t old_address;
};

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

static bool claims(const char *first_line) {
    struct mtrace_line parts;
    return text_equal(first_line, "= Start") ||
           (*first_line == '@' && split_line(first_line, &parts));
}

static bool parse_line(void *context, struct import *import, struct error *error) {
    struct parser *const parser = context;
    const char *const line = import->line;
    if (!import_check_whole_line(import, error)) {
        return false;
    }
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
    return transcript_add(import->transcript, call, error);
}

static bool read_log(struct import *import, struct error *error) {
    const char *const path = import->order->log_path;
    struct parser parser = {0};
    return import_lines(import, parse_line, &parser, error) &&
           (!parser.is_in_realloc ||
            FAIL(error,
                 "%s:%" PRIu64 ": the log is cut short inside a realloc; copy it again, or delete "
                 "this line to import the rest",
                 path, import->reader.line_number)) &&
           (import_has_requests(import) ||
            FAIL(error, "%s: this mtrace log has no allocations; " MTRACE_ADVICE, path));
}

const struct format mtrace_format = {.tool = "mtrace", .claims_line = claims, .read = read_log};
