/* The lines of a trace, which wait in a temporary file until its header is known. */
#ifndef HEAPMARK_TRACE_TRANSCRIPT_TEXT_H
#define HEAPMARK_TRACE_TRANSCRIPT_TEXT_H

#include "support/error.h"

#include <stdint.h>
#include <stdio.h>

enum {
    TRANSCRIPT_TEXT_BYTES = 65536,
    TRANSCRIPT_TEXT_ROOM = 512 /* for the three requests of one call, and their marks */
};

struct transcript_text {
    FILE *file;
    size_t length;
    char bytes[TRANSCRIPT_TEXT_BYTES]; /* not yet in the file */
};

bool transcript_text_open(struct transcript_text *text, struct error *error);
bool transcript_text_flush(struct transcript_text *text, struct error *error);

/* Writes all of the lines. The caller checks the stream for errors. */
bool transcript_text_copy(struct transcript_text *text, FILE *stream, struct error *error);

void transcript_text_close(struct transcript_text *text);

/* Afterwards, lines of up to TRANSCRIPT_TEXT_ROOM bytes in all may be put. */
static inline bool transcript_text_make_room(struct transcript_text *text, struct error *error) {
    return text->length <= TRANSCRIPT_TEXT_BYTES - TRANSCRIPT_TEXT_ROOM ||
           transcript_text_flush(text, error);
}

/* A space and the number. With printf, this would be most of the cost of recording. */
static inline char *transcript_text_number(char *at, uint64_t number) {
    *at++ = ' ';
    for (uint64_t rest = number; rest >= 10; rest /= 10) {
        at++;
    }
    char *const end = at + 1;
    do {
        *at-- = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0);
    return end;
}

static inline void transcript_text_put(struct transcript_text *text, char letter,
                                       const uint64_t *numbers, size_t count) {
    char *at = text->bytes + text->length;
    *at++ = letter;
#pragma GCC unroll 3
    for (size_t i = 0; i < count; i++) {
        at = transcript_text_number(at, numbers[i]);
    }
    *at++ = '\n';
    text->length = (size_t)(at - text->bytes);
}

#endif
