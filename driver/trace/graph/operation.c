#include "trace/graph/operation.h"

#include "support/line_reader.h"
#include "support/memory.h"
#include "support/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* The attributes that each operation needs, with a line to show in an error. */
static const struct form {
    char letter;
    const char *needs;
    const char *example;
} forms[] = {
    {'a', "TOSN", "a T1 O7 S48 N2"},
    {'w', "P#O", "w T1 P7 #0 O9"},
    {'+', "TO", "+ T1 O7"},
    {'-', "TO", "- T1 O7"},
    {'c', "CFO", "c T1 C3 F8 O9"},
    {'r', "", ""},
    {'s', "", ""},
    {'x', "", ""},
};

static const struct form *form_of(char letter) {
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        if (forms[i].letter == letter) {
            return &forms[i];
        }
    }
    return NULL;
}

/* Text pasted from a page brings no-break spaces. */
static const char *skip_blanks(const char *at) {
    while (*at == ' ' || *at == '\t' || (at[0] == '\xC2' && at[1] == '\xA0')) {
        at += *at == '\xC2' ? 2 : 1;
    }
    return at;
}

/* '\x1A' is the end-of-file mark that DOS tools leave. */
static bool is_line_end(const char *at) {
    return *at == '\0' || *at == '%' || *at == '\x1A';
}

static bool is_word_end(const char *at) {
    return is_line_end(at) || skip_blanks(at) != at;
}

static bool refuse_word(const char *at, const char *problem, struct error *error) {
    char word[41] = "";
    for (size_t i = 0; i + 1 < sizeof word && !is_word_end(at + i); i++) {
        word[i] = at[i];
    }
    char *const printable = text_printable(word);
    error_set(error, "'%s' %s", printable, problem);
    free(printable);
    return false;
}

/* By the attribute's letter, from '#' to 'Z'. */
struct attributes {
    uint64_t given;
    uint64_t values['Z' - '#' + 1];
};

static bool has(const struct attributes *attributes, char letter) {
    return (attributes->given >> (letter - '#') & 1U) != 0;
}

static uint64_t value_of(const struct attributes *attributes, char letter) {
    return has(attributes, letter) ? attributes->values[letter - '#'] : 0;
}

static bool parse_attribute(const char **cursor, struct attributes *attributes,
                            struct error *error) {
    const char *const word = *cursor;
    const char *at = word + 1;
    uint64_t number = 0;
    bool overflows = false;
    for (; *at >= '0' && *at <= '9'; at++) {
        overflows |= __builtin_mul_overflow(number, 10U, &number);
        overflows |= __builtin_add_overflow(number, (uint64_t)(*at - '0'), &number);
    }
    if ((*word != '#' && (*word < 'A' || *word > 'Z')) || at == word + 1 || !is_word_end(at)) {
        return refuse_word(word,
                           "is not an attribute; write a capital letter or # and then a whole "
                           "number, as in O7, or start a comment with %",
                           error);
    }
    if (overflows) {
        return refuse_word(word, "overflows 64 bits; write a smaller number", error);
    }
    if (has(attributes, *word)) {
        return refuse_word(word, "repeats an attribute of this line; leave one out", error);
    }
    attributes->given |= UINT64_C(1) << (*word - '#');
    attributes->values[*word - '#'] = number;
    *cursor = skip_blanks(at);
    return true;
}

static bool parse(const char *at, struct operation *operation, struct error *error) {
    const struct form *const form = form_of(*at);
    if (form == NULL || !is_word_end(at + 1)) {
        return refuse_word(at, "is not an operation of a graph trace: a, +, -, w, c, r, s or x",
                           error);
    }
    struct attributes attributes;
    attributes.given = 0;
    for (at = skip_blanks(at + 1); !is_line_end(at);) {
        if (!parse_attribute(&at, &attributes, error)) {
            return false;
        }
    }
    for (const char *need = form->needs; *need != '\0'; need++) {
        if (!has(&attributes, *need)) {
            return FAIL(error, "the attribute %c is missing; write the line like '%s'", *need,
                        form->example);
        }
    }
    *operation = (struct operation){.letter = form->letter,
                                    .thread = value_of(&attributes, 'T'),
                                    .object = value_of(&attributes, 'O'),
                                    .parent = value_of(&attributes, 'P'),
                                    .slot = value_of(&attributes, '#'),
                                    .class_id = value_of(&attributes, 'C'),
                                    .field = value_of(&attributes, 'F'),
                                    .bytes = value_of(&attributes, 'S'),
                                    .slots = value_of(&attributes, 'N')};
    return true;
}

static bool take_line(const char *line, uint64_t number, const struct operation_sink *sink,
                      struct error *error) {
    const char *const at = skip_blanks(line);
    struct operation operation;
    if (number > UINT32_MAX) {
        return FAIL(error, "a trace has at most %" PRIu32 " lines; split it", UINT32_MAX);
    }
    if (is_line_end(at)) {
        return true;
    }
    if (!parse(at, &operation, error)) {
        return false;
    }
    operation.line = (uint32_t)number;
    return sink->take(sink->context, &operation, error);
}

bool operations_read(const char *path, const struct operation_sink *sink, struct error *error) {
    struct line_reader reader;
    if (!line_reader_open(&reader, path, error)) {
        return false;
    }
    char *line = NULL;
    bool ok = true;
    while (ok && (ok = line_reader_next(&reader, &line, error)) && line != NULL) {
        ok = take_line(line, reader.line_number, sink, error);
        if (!ok) {
            error_prefix(error, "%s:%" PRIu64 ": ", path, reader.line_number);
            line_reader_blame_damage(&reader, error);
        }
    }
    line_reader_close(&reader);
    return ok;
}

bool operations_are_in(const char *path) {
    struct stat status;
    struct line_reader reader;
    struct error ignored; /* whoever reads the file will say what is wrong with it */
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) ||
        !line_reader_open(&reader, path, &ignored)) {
        return false;
    }
    char *line = NULL;
    bool is_read = true;
    do {
        is_read = line_reader_next(&reader, &line, &ignored) && line != NULL;
    } while (is_read && is_line_end(skip_blanks(line)));
    const char *const at = is_read ? skip_blanks(line) : "";
    const bool is_graph =
        form_of(*at) != NULL && is_word_end(at + 1) && isupper((uint8_t)*skip_blanks(at + 1)) != 0;
    line_reader_close(&reader);
    return is_graph;
}

bool operation_changes_graph(const struct operation *operation) {
    return *form_of(operation->letter)->needs != '\0';
}

void operation_write(const struct operation *operation, FILE *stream) {
    const char letter = operation->letter;
    fprintf(stream, "%c T%" PRIu64, letter, operation->thread);
    if (letter == 'w') {
        fprintf(stream, " P%" PRIu64 " #%" PRIu64, operation->parent, operation->slot);
    } else if (letter == 'c') {
        fprintf(stream, " C%" PRIu64 " F%" PRIu64, operation->class_id, operation->field);
    }
    fprintf(stream, " O%" PRIu64, operation->object);
    if (letter == 'a') {
        fprintf(stream, " S%" PRIu64 " N%" PRIu64, operation->bytes, operation->slots);
    }
    fputc('\n', stream);
}
