#include "judge/verdict.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void verdict_fail(struct verdict *verdict, enum status status, uint32_t request, const char *format,
                  ...) {
    verdict->status = status;
    verdict->request = request;
    verdict->completed = request < verdict->completed ? request : verdict->completed;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(verdict->detail, sizeof verdict->detail, format, arguments);
    va_end(arguments);
}

void verdict_add(struct verdict *verdict, const char *format, ...) {
    const size_t length = strlen(verdict->detail);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(verdict->detail + length, sizeof verdict->detail - length, format, arguments);
    va_end(arguments);
}

void verdict_add_reset_hint(struct verdict *verdict) {
    verdict_add(verdict, "; the first replay was correct, so see that init resets every global");
}

void verdict_reject_row(const struct verdict *verdict, const struct trace *trace,
                        struct result *row) {
    const uint64_t line =
        verdict->request == NO_REQUEST ? UNKNOWN_COUNT : trace->lines[verdict->request];
    result_reject(row, verdict->status, line, verdict->detail);
    row->ops = verdict->completed;
}

struct phrase phrase_for_request(const struct trace *trace, uint32_t index) {
    const struct request *const request = &trace->requests[index];
    const uint64_t id = trace->ids[index];
    struct phrase phrase = {"free(NULL)"};
    char *const text = phrase.text;
    if (request->kind == REQUEST_MALLOC) {
        snprintf(text, sizeof phrase, "malloc(%" PRIu64 ") for block %" PRIu64, request->bytes, id);
    } else if (request->kind == REQUEST_REALLOC_NULL) {
        snprintf(text, sizeof phrase, "realloc(NULL, %" PRIu64 ") for block %" PRIu64,
                 request->bytes, id);
    } else if (request->kind == REQUEST_REALLOC) {
        snprintf(text, sizeof phrase, "realloc of block %" PRIu64 " to %" PRIu64 " bytes", id,
                 request->bytes);
    } else if (request->slot != NULL_SLOT) {
        snprintf(text, sizeof phrase, "free of block %" PRIu64, id);
    }
    return phrase;
}

struct phrase phrase_for_block(const struct trace *trace, uint32_t birth) {
    struct phrase phrase;
    snprintf(phrase.text, sizeof phrase, "block %" PRIu64 ", allocated at line %" PRIu32,
             trace->ids[birth], trace->lines[birth]);
    return phrase;
}
