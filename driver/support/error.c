#include "support/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_set(struct error *error, const char *format, ...) {
    error->is_lasting = false;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void error_prefix(struct error *error, const char *format, ...) {
    const struct error cause = *error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    const size_t length = strlen(error->message);
    const size_t room = sizeof error->message - length;
    snprintf(error->message + length, room, "%.*s", (int)room - 1, cause.message);
}

/* errno is long gone by then, and libraries such as libarchive pass on only its text. */
bool error_is_shortage(const struct error *error) {
    static const int shortages[] = {ENOMEM, EAGAIN, EMFILE, ENFILE, ENOSPC, EDQUOT, EFBIG};
    bool is_named = false;
    for (size_t i = 0; i < sizeof shortages / sizeof *shortages; i++) {
        is_named |= strstr(error->message, strerror(shortages[i])) != NULL;
    }
    return is_named && !error->is_lasting;
}
