#include "support/text.h"

#include "support/memory.h"

#include <errno.h>
#include <iconv.h>
#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <wchar.h>

static const char digits[] = "0123456789";

char *text_copy(const char *text) {
    return memory_checked(strdup(text));
}

__attribute__((format(printf, 1, 0))) static char *format_list(const char *format,
                                                               va_list arguments) {
    char *text = NULL;
    return memory_checked(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

char *text_format(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *const text = format_list(format, arguments);
    va_end(arguments);
    return text;
}

void text_append(char **text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *const tail = format_list(format, arguments);
    va_end(arguments);
    const size_t length = *text == NULL ? 0 : strlen(*text);
    const size_t tail_size = strlen(tail) + 1;
    *text = memory_checked(realloc(*text, length + tail_size));
    memcpy(*text + length, tail, tail_size);
    free(tail);
}

bool text_equal(const char *left, const char *right) {
    return strcmp(left, right) == 0;
}

bool text_has_prefix(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_has_suffix(const char *text, const char *suffix) {
    const size_t length = strlen(text);
    const size_t suffix_length = strlen(suffix);
    return length >= suffix_length && strcasecmp(text + length - suffix_length, suffix) == 0;
}

/* Decodes one character that is not a control; returns its length, or 0. */
static size_t decode_printable(const char *text, uint32_t *character) {
    static const uint32_t lowest[] = {0, 0x20, 0xA0, 0x800, 0x10000};
    const uint8_t first = (uint8_t)text[0];
    size_t length = 0;
    while (length < 5 && (first & (0x80U >> length)) != 0) {
        length++;
    }
    if (length == 1 || length == 5) {
        return 0;
    }
    uint32_t code = first & (0x7FU >> length);
    length = length == 0 ? 1 : length;
    for (size_t i = 1; i < length; i++) {
        if (((uint8_t)text[i] & 0xC0U) != 0x80U) {
            return 0;
        }
        code = code << 6U | ((uint8_t)text[i] & 0x3FU);
    }
    const bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
    const bool is_barred_from_xml = code == 0xFFFE || code == 0xFFFF || code > 0x10FFFF;
    if (code < lowest[length] || code == 0x7F || is_surrogate || is_barred_from_xml) {
        return 0;
    }
    *character = code;
    return length;
}

char *text_printable(const char *text) {
    char *const copy = text_copy(text);
    for (char *at = copy; *at != '\0';) {
        uint32_t character = 0;
        const size_t length = decode_printable(at, &character);
        if (length == 0) {
            *at++ = '?';
        }
        at += length;
    }
    return copy;
}

bool text_is_utf8(const char *text) {
    while (*text != '\0') {
        uint32_t character = 0;
        const size_t length = (uint8_t)*text < 0x80 ? 1 : decode_printable(text, &character);
        if (length == 0) {
            return false;
        }
        text += length;
    }
    return true;
}

char *text_to_utf8(const char *text, const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return NULL;
    }
    char *in = (char *)text;
    size_t in_left = strlen(text);
    size_t out_left = 3 * in_left;
    char *converted = memory_new(out_left + 1, 1);
    char *out = converted;
    if (iconv(converter, &in, &in_left, &out, &out_left) == (size_t)-1) {
        free(converted);
        converted = NULL;
    }
    iconv_close(converter);
    return converted;
}

char *text_printable_lines(const char *text) {
    char *const copy = text_printable(text);
    for (size_t i = 0; text[i] != '\0'; i++) {
        if (text[i] == '\n' || text[i] == '\t') {
            copy[i] = text[i];
        }
    }
    return copy;
}

char *text_replace(const char *text, const char *from, const char *to) {
    char *replaced = NULL;
    for (const char *found = strstr(text, from); found != NULL; found = strstr(text, from)) {
        text_append(&replaced, "%.*s%s", (int)(found - text), text, to);
        text = found + strlen(from);
    }
    text_append(&replaced, "%s", text);
    return replaced;
}

/* The process stays in the C locale, where wcwidth knows only ASCII. */
static size_t character_width(uint32_t character) {
    if (character < 0x80) {
        return 1;
    }
    const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    const locale_t previous = uselocale(utf8);
    const int columns = wcwidth((wchar_t)character);
    uselocale(previous);
    if (utf8 != (locale_t)0) {
        freelocale(utf8);
    }
    return columns < 0 ? 1 : (size_t)columns;
}

size_t text_width(const char *text) {
    size_t width = 0;
    while (*text != '\0') {
        uint32_t character = '?';
        const size_t length = decode_printable(text, &character);
        width += character_width(character);
        text += length == 0 ? 1 : length;
    }
    return width;
}

/* Returns what follows the leading digits, or NULL. */
static const char *parse_digits(const char *text, uint64_t *value) {
    if (strspn(text, digits) == 0) {
        return NULL;
    }
    char *end = NULL;
    errno = 0;
    *value = strtoull(text, &end, 10);
    return errno == 0 ? end : NULL;
}

bool text_to_u64(const char *text, uint64_t *value) {
    const char *const rest = parse_digits(text, value);
    return rest != NULL && *rest == '\0';
}

bool text_to_double(const char *text, double *value) {
    if (text[strspn(text, "0123456789+-.eE")] != '\0') {
        return false;
    }
    char *end = NULL;
    *value = strtod(text, &end);
    return end != text && *end == '\0' && isfinite(*value);
}

bool text_to_bytes(const char *text, uint64_t *value) {
    static const char units[] = "KkMmGgTt";
    const char *const rest = parse_digits(text, value);
    if (rest == NULL || *rest == '\0') {
        return rest != NULL;
    }
    const char *const unit = strchr(units, *rest);
    if (unit == NULL || (rest[1] != '\0' && strcasecmp(rest + 1, "iB") != 0)) {
        return false;
    }
    const uint64_t factor = UINT64_C(1024) << (10 * ((unit - units) / 2));
    return !__builtin_mul_overflow(*value, factor, value);
}

char *text_for_shell(const char *text) {
    static const char safe[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./:,";
    if (*text != '\0' && text[strspn(text, safe)] == '\0') {
        return text_copy(text);
    }
    char *const escaped = text_replace(text, "'", "'\\''");
    char *const quoted = text_format("'%s'", escaped);
    free(escaped);
    return quoted;
}

const char *text_plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

void text_list_add(struct text_list *list, const char *text) {
    if (list->items == NULL) {
        list->items = memory_extend(NULL, 0, sizeof *list->items);
    }
    list->items = memory_extend(list->items, list->count + 1, sizeof *list->items);
    list->items[list->count++] = text_copy(text);
}

void text_list_add_format(struct text_list *list, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *const text = format_list(format, arguments);
    va_end(arguments);
    text_list_add(list, text);
    free(text);
}

void text_list_add_all(struct text_list *list, const char *const *texts) {
    for (; texts != NULL && *texts != NULL; texts++) {
        text_list_add(list, *texts);
    }
}

void text_list_add_words(struct text_list *list, const char *text) {
    char *const copy = text_copy(text);
    for (char *rest = copy; rest != NULL;) {
        const char *const word = strsep(&rest, " \t");
        if (*word != '\0') {
            text_list_add(list, word);
        }
    }
    free(copy);
}

size_t text_list_find(const struct text_list *list, const char *text) {
    size_t i = 0;
    while (i < list->count && !text_equal(list->items[i], text)) {
        i++;
    }
    return i;
}

static int compare_texts(const void *left, const void *right) {
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

void text_list_sort(struct text_list *list) {
    if (list->count > 0) {
        qsort(list->items, list->count, sizeof *list->items, compare_texts);
    }
}

char *text_list_join(const struct text_list *list, const char *separator) {
    char *joined = text_copy("");
    for (size_t i = 0; i < list->count; i++) {
        text_append(&joined, "%s%s", i == 0 ? "" : separator, list->items[i]);
    }
    return joined;
}

void text_list_split(struct text_list *list, const char *text, char separator) {
    const char separators[] = {separator, '\0'};
    char *const copy = text_copy(text);
    for (char *rest = copy; rest != NULL;) {
        text_list_add(list, strsep(&rest, separators));
    }
    free(copy);
}

void text_list_free(struct text_list *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i]);
    }
    free(list->items);
    *list = (struct text_list){0};
}
