/* Errors travel up as values; only driver/cli prints them. */
#ifndef HEAPMARK_SUPPORT_ERROR_H
#define HEAPMARK_SUPPORT_ERROR_H

#include <stdbool.h>

struct error {
    char message[2048];
    bool is_lasting; /* its cause is in the input, so trying again cannot help */
};

__attribute__((format(printf, 2, 3))) void error_set(struct error *error, const char *format, ...);

/* Puts text before the message: the file or allocator that the callee did not know. */
__attribute__((format(printf, 2, 3))) void error_prefix(struct error *error, const char *format,
                                                        ...);

/* Whether it gives the system's reason for having no memory, process, descriptor or disk. */
bool error_is_shortage(const struct error *error);

/* For `return FAIL(error, ...)`. A macro, so that the analyzer sees the false. */
#define FAIL(...) (error_set(__VA_ARGS__), false)

#endif
