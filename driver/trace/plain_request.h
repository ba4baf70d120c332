/*
 * Reads a request as a program writes it, which nearly all are. It has almost no branches, because
 * neither the kind of the next request nor the length of its numbers can be predicted.
 */
#ifndef HEAPMARK_TRACE_PLAIN_REQUEST_H
#define HEAPMARK_TRACE_PLAIN_REQUEST_H

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* This many bytes of text must be readable, wherever the line ends. */
#define PLAIN_REQUEST_REACH 24

struct plain_request {
    uint64_t id;
    uint64_t bytes; /* means nothing in a free */
    size_t length;  /* with its line end */
    bool has_size;
};

#define IN_EVERY_BYTE(value) (UINT64_C(0x0101010101010101) * (value))

/* Reads up to eight digits at once, and returns how many there were. */
static inline size_t plain_digits(const char *text, uint64_t *value) {
    uint64_t word = 0;
    memcpy(&word, text, sizeof word);
    word = le64toh(word) ^ IN_EVERY_BYTE('0');
    const uint64_t not_digits = ((word + IN_EVERY_BYTE(0x80 - 10)) | word) & IN_EVERY_BYTE(0x80);
    const size_t count = not_digits == 0 ? 8 : (size_t)__builtin_ctzll(not_digits) / 8;
    /* Pad with leading zeros, then join neighbours into twos, fours, and all eight. */
    word <<= (64 - 8 * count) % 64;
    word = (word * 10 + (word >> 8U)) & UINT64_C(0x00FF00FF00FF00FF);
    word = (word * 100 + (word >> 16U)) & UINT64_C(0x0000FFFF0000FFFF);
    *value = (word * 10000 + (word >> 32U)) & UINT32_MAX;
    return count;
}

/* False if the text is anything else, which may still be a valid line. */
static inline bool plain_request_parse(const char *text, struct plain_request *request) {
    const bool has_size = text[0] != 'f';
    const size_t id_digits = plain_digits(text + 2, &request->id);
    const char *const gap = text + 2 + id_digits;
    const size_t size_digits = plain_digits(gap + 1, &request->bytes);
    const char *end = gap + (1 + size_digits) * has_size;
    end += *end == '\r';
    request->length = (size_t)(end + 1 - text);
    request->has_size = has_size;
    const bool is_sized_well =
        ((text[0] == 'a') | (text[0] == 'r')) & (*gap == ' ') & (size_digits > 0);
    return (text[1] == ' ') & (id_digits > 0) & (is_sized_well == has_size) & (*end == '\n');
}

#endif
