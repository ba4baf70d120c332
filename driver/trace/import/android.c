/*
 * Android's record_allocs and memory_replay: "THREAD: CALL ADDRESS", the call's arguments, and in
 * newer logs its start and end in nanoseconds. thread_done has at most the end.
 */
#include "support/memory.h"
#include "trace/import/formats.h"

#include <string.h>

#define MILLISECOND UINT64_C(1000000)

enum action {
    DOES_MALLOC,   /* SIZE */
    DOES_CALLOC,   /* COUNT SIZE */
    DOES_REALLOC,  /* OLD SIZE */
    DOES_MEMALIGN, /* ALIGNMENT SIZE */
    DOES_FREE,
    DOES_EXIT
};

static const struct form {
    const char *name;
    size_t argument_count;
    size_t time_count;
} forms[] = {
    [DOES_MALLOC] = {"malloc", 1, 2},   [DOES_CALLOC] = {"calloc", 2, 2},
    [DOES_REALLOC] = {"realloc", 2, 2}, [DOES_MEMALIGN] = {"memalign", 2, 2},
    [DOES_FREE] = {"free", 0, 2},       [DOES_EXIT] = {"thread_done", 0, 1},
};

struct android_line {
    uint64_t thread;
    enum action action;
    uint64_t address;
    uint64_t numbers[4];
    uint64_t start; /* both 0 without times */
    uint64_t end;
};

struct parser {
    bool has_begun;
    uint64_t main_thread; /* the log does not say, so it is that of the first line */
    uint64_t latest_end;
};

static const char *skip_blanks(const char *at) {
    return at + strspn(at, " \t");
}

static bool next_number(const char **cursor, uint64_t *value) {
    const char *at = skip_blanks(*cursor);
    const bool ok = at != *cursor && import_number(&at, value);
    *cursor = ok ? at : *cursor;
    return ok;
}

/* Up to the address. */
static bool split_start(const char **cursor, struct android_line *parts) {
    *parts = (struct android_line){0};
    *cursor = skip_blanks(*cursor);
    if (!import_number(cursor, &parts->thread) || !import_skip(cursor, ":")) {
        return false;
    }
    *cursor = skip_blanks(*cursor);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        if (import_skip(cursor, forms[i].name)) {
            parts->action = (enum action)i;
            return next_number(cursor, &parts->address);
        }
    }
    return false;
}

static bool split_line(const char *line, struct android_line *parts) {
    if (!split_start(&line, parts)) {
        return false;
    }
    size_t count = 0;
    while (count < COUNT_OF(parts->numbers) && next_number(&line, &parts->numbers[count])) {
        count++;
    }
    const struct form *const form = &forms[parts->action];
    const bool has_times = count == form->argument_count + form->time_count;
    if (has_times) {
        parts->start = parts->numbers[form->argument_count];
        parts->end = parts->numbers[count - 1];
    }
    return (has_times || count == form->argument_count) && *skip_blanks(line) == '\0';
}

static bool claims(const char *first_line) {
    struct android_line parts;
    return split_start(&first_line, &parts);
}

static void add_pause(struct parser *parser, const struct android_line *parts,
                      struct transcript *transcript) {
    if (parser->latest_end != 0 && parts->start > parser->latest_end) {
        transcript_pause(transcript, (parts->start - parser->latest_end) / MILLISECOND);
    }
    parser->latest_end = parts->end > parser->latest_end ? parts->end : parser->latest_end;
}

static bool add_call(const struct android_line *parts, struct transcript *transcript,
                     struct error *error) {
    const uint64_t first = parts->numbers[0];
    struct heap_call call = {.new_address = parts->address, .bytes = parts->numbers[1]};
    switch (parts->action) {
    case DOES_MALLOC:
        call.bytes = first;
        break;
    case DOES_CALLOC:
        call.is_zeroed = true;
        if (__builtin_mul_overflow(first, call.bytes, &call.bytes) && parts->address != 0) {
            return FAIL(error, "this calloc's size is more than 64 bits hold; the log is damaged");
        }
        break;
    case DOES_REALLOC:
        /* One that failed leaves its block alone. */
        call.old_address = parts->address != 0 || call.bytes == 0 ? first : 0;
        break;
    case DOES_MEMALIGN:
        call.alignment = first;
        break;
    default:
        call = (struct heap_call){.old_address = parts->address};
        break;
    }
    return transcript_add(transcript, call, error);
}

static bool parse_line(void *context, struct import *import, struct error *error) {
    struct parser *const parser = context;
    if (*skip_blanks(import->line) == '\0') {
        return true;
    }
    if (!import_check_whole_line(import, error)) {
        return false;
    }
    struct android_line parts;
    if (!split_line(import->line, &parts)) {
        return FAIL(error, "Android writes no such line; the log is damaged, so copy it again");
    }
    if (!parser->has_begun) {
        *parser = (struct parser){.has_begun = true, .main_thread = parts.thread};
    }
    add_pause(parser, &parts, import->transcript);
    const uint64_t name = parts.thread ^ parser->main_thread; /* 0 for that one alone */
    if (parts.action == DOES_EXIT) {
        return transcript_exit(import->transcript, name, error);
    }
    transcript_switch(import->transcript, name);
    return add_call(&parts, import->transcript, error);
}

static bool read_log(struct import *import, struct error *error) {
    struct parser parser = {0};
    const bool ok =
        import_lines(import, parse_line, &parser, error) &&
        (import_has_requests(import) ||
         FAIL(error, "%s: this log of Android has no allocations", import->order->log_path));
    if (import->order->style.is_full) {
        text_list_add(import->notes, "Android does not tell how much of a block was touched, so a "
                                     "replay touches every byte");
    }
    if (import->order->style.is_full && parser.latest_end == 0) {
        text_list_add(import->notes, "this log has no times, so the trace has no pauses");
    }
    return ok;
}

const struct format android_format = {.tool = "Android",
                                      .tells_calls = true,
                                      .tells_threads = true,
                                      .claims_line = claims,
                                      .read = read_log};
