/* The words of a line in a trace file, as people type them. Only read.c includes this. */
#ifndef HEAPMARK_TRACE_WORDS_H
#define HEAPMARK_TRACE_WORDS_H

#include "support/error.h"
#include "support/text.h"

#include <stdio.h>
#include <stdlib.h>

static inline bool is_digit(char character) {
    return character >= '0' && character <= '9';
}

/* The length of the blank at `at`, or 0. Text pasted from a handout brings no-break spaces. */
static inline size_t blank_length(const char *at) {
    if (*at == ' ' || *at == '\t' || *at == '\f' || *at == '\v') {
        return 1;
    }
    return at[0] == '\xC2' && at[1] == '\xA0' ? 2 : 0;
}

static inline const char *skip_blanks(const char *at) {
    for (size_t length = blank_length(at); length > 0; length = blank_length(at)) {
        at += length;
    }
    return at;
}

/* '\x1A' is the end-of-file mark that DOS tools leave. */
static inline bool is_line_end(const char *at) {
    return *at == '\0' || *at == '#' || (at[0] == '/' && at[1] == '/') || *at == '\x1A';
}

static inline bool is_word_end(const char *at) {
    return blank_length(at) > 0 || is_line_end(at);
}

struct word {
    char text[48];
};

/* The word at `at`, made fit for a message. */
static inline struct word word_at(const char *at) {
    struct word word = {0};
    for (size_t i = 0; i < 40 && !is_word_end(at + i); i++) {
        word.text[i] = at[i];
    }
    char *const printable = text_printable(word.text);
    snprintf(word.text, sizeof word.text, "%s", printable);
    free(printable);
    return word;
}

/* Reads the number at *cursor and moves on to the next word. */
static inline bool parse_number(const char **cursor, const char *what, uint64_t *value,
                                struct error *error) {
    const char *at = *cursor;
    bool overflows = false;
    uint64_t number = 0;
    for (; is_digit(*at); at++) {
        overflows |= __builtin_mul_overflow(number, 10U, &number);
        overflows |= __builtin_add_overflow(number, (uint64_t)(*at - '0'), &number);
    }
    if (at == *cursor || !is_word_end(at)) {
        const bool is_negative = **cursor == '-' && is_digit((*cursor)[1]);
        return FAIL(error, "the %s '%s' is %s; write a whole number in plain digits, 0 or more",
                    what, word_at(*cursor).text, is_negative ? "negative" : "not a whole number");
    }
    if (overflows) {
        return FAIL(error, "the %s %s is too large: it overflows 64 bits; write a smaller one",
                    what, word_at(*cursor).text);
    }
    *value = number;
    *cursor = skip_blanks(at);
    return true;
}

#endif
