/*
 * heaptrack's files: a letter and hexadecimal numbers on each line. A raw one (heaptrack -r) has
 * "+ SIZE STACK ADDRESS" and "- ADDRESS". In the usual one, "a SIZE STACK" defines the next kind of
 * block, counting from 0, and "+ KIND" and "- KIND" allocate and free one of that kind.
 */
#include "support/memory.h"
#include "trace/import/formats.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define NEWEST_FILE_VERSION 3

/* Lines about the program, its stacks and the time. */
#define OTHER_LETTERS "xISmtiscRA#"

struct kind {
    uint64_t bytes;
    uint32_t live_count;
};

struct parser {
    struct kind *kinds;
    size_t kind_count;
    bool is_in_command; /* whose words may hold line ends */
};

struct numbers {
    uint64_t values[3];
    size_t count; /* 0 if the line is anything but a letter and numbers */
};

static struct numbers split_line(const char *line) {
    struct numbers numbers = {0};
    const char *at = line + (*line != '\0');
    errno = 0;
    while (numbers.count < COUNT_OF(numbers.values) && *at == ' ' &&
           isxdigit((uint8_t)at[1]) != 0) {
        char *end = NULL;
        numbers.values[numbers.count++] = strtoull(at, &end, 16);
        at = end;
    }
    numbers.count = *at == '\0' && errno == 0 ? numbers.count : 0;
    return numbers;
}

static bool claims(const char *first_line) {
    return *first_line == 'v' && split_line(first_line).count == 2;
}

/* The blocks of a kind are a stack, and each place in it gets an address of its own. */
static bool use_kind(struct parser *parser, bool allocates, uint64_t index,
                     struct transcript *transcript, struct error *error) {
    if (index >= parser->kind_count) {
        return FAIL(error, "this kind of block is not defined; the file is damaged");
    }
    struct kind *const kind = &parser->kinds[index];
    kind->live_count += allocates;
    const uint64_t address = (index + 1) << 36U | (uint64_t)kind->live_count << 4U;
    kind->live_count -= !allocates && kind->live_count > 0;
    return transcript_add(transcript,
                          allocates
                              ? (struct heap_call){.new_address = address, .bytes = kind->bytes}
                              : (struct heap_call){.old_address = address},
                          error);
}

static bool parse_line(void *context, struct import *import, struct error *error) {
    struct parser *const parser = context;
    const char letter = *import->line;
    const struct numbers numbers = split_line(import->line);
    const uint64_t *const values = numbers.values;
    /* The command is followed by the machine's page size and count. */
    parser->is_in_command =
        letter == 'X' || (parser->is_in_command && (letter != 'I' || numbers.count != 2));
    if (parser->is_in_command || strchr(OTHER_LETTERS, letter) != NULL) {
        return true;
    }
    if (!import_check_whole_line(import, error)) {
        return false;
    }
    if (letter == 'v' && numbers.count == 2) {
        return values[1] <= NEWEST_FILE_VERSION ||
               FAIL(error,
                    "this is version %" PRIu64 " of heaptrack's format, and heapmark reads up to "
                    "%d; record the program with heapmark trace record",
                    values[1], NEWEST_FILE_VERSION);
    }
    if (letter == 'a' && numbers.count == 2) {
        parser->kinds = memory_extend(parser->kinds, parser->kind_count, sizeof *parser->kinds);
        parser->kinds[parser->kind_count++] = (struct kind){.bytes = values[0]};
        return true;
    }
    if ((letter == '+' || letter == '-') && numbers.count == 1 && parser->kind_count > 0) {
        return use_kind(parser, letter == '+', values[0], import->transcript, error);
    }
    if (letter == '+' && numbers.count == 3 && parser->kind_count == 0) {
        return transcript_add(import->transcript,
                              (struct heap_call){.new_address = values[2], .bytes = values[0]},
                              error);
    }
    if (letter == '-' && numbers.count == 1) {
        return transcript_add(import->transcript, (struct heap_call){.old_address = values[0]},
                              error);
    }
    return FAIL(error, "heaptrack writes no such line; the file is damaged");
}

static bool read_log(struct import *import, struct error *error) {
    struct parser parser = {0};
    const bool ok =
        import_lines(import, parse_line, &parser, error) &&
        (import_has_requests(import) ||
         FAIL(error, "%s: this heaptrack file has no allocations", import->order->log_path));
    text_list_add(import->notes,
                  "heaptrack logs a realloc as a free and a malloc, and misses memalign");
    if (parser.kind_count > 0) {
        text_list_add(import->notes, "it does not say which block of one size and call stack is "
                                     "freed, so the newest is; heaptrack -r keeps that");
    }
    free(parser.kinds);
    return ok;
}

const struct format heaptrack_format = {
    .tool = "heaptrack", .claims_line = claims, .read = read_log};
