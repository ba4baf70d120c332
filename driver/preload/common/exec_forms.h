/* The forms of exec that only rearrange their arguments, for a library that wraps the rest. */
#ifndef HEAPMARK_PRELOAD_COMMON_EXEC_FORMS_H
#define HEAPMARK_PRELOAD_COMMON_EXEC_FORMS_H

#include <alloca.h>
#include <stdarg.h>
#include <stdbool.h>
#include <unistd.h>

typedef int exec_fn(const char *path, char *const arguments[], char *const environment[]);

/* `rest` runs to a NULL, and then has the environment if `has_environment`. */
static inline int exec_list(exec_fn *exec, const char *path, const char *first, va_list rest,
                            bool has_environment) {
    va_list counted;
    va_copy(counted, rest);
    size_t count = 1;
    for (const char *word = first; word != NULL; word = va_arg(counted, const char *)) {
        count++;
    }
    va_end(counted);
    /* On the stack, because this may run after vfork or in a signal handler. */
    char **const arguments = alloca(count * sizeof *arguments);
    arguments[0] = (char *)first;
    for (size_t i = 1; i < count; i++) {
        arguments[i] = va_arg(rest, char *);
    }
    return exec(path, arguments, has_environment ? va_arg(rest, char **) : environ);
}

#define DEFINE_LIST_FORM(name, exec, has_environment)                                              \
    EXPORTED int name(const char *path, const char *first, ...) {                                  \
        va_list rest;                                                                              \
        va_start(rest, first);                                                                     \
        const int result = exec_list(exec, path, first, rest, has_environment);                    \
        va_end(rest);                                                                              \
        return result;                                                                             \
    }

/* `by_path` does the work of execve, and `by_name` that of execvpe. */
#define DEFINE_EXEC_FORMS(by_path, by_name)                                                        \
    EXPORTED int execv(const char *path, char *const arguments[]) {                                \
        return by_path(path, arguments, environ);                                                  \
    }                                                                                              \
    EXPORTED int execvp(const char *name, char *const arguments[]) {                               \
        return by_name(name, arguments, environ);                                                  \
    }                                                                                              \
    DEFINE_LIST_FORM(execl, by_path, false)                                                        \
    DEFINE_LIST_FORM(execle, by_path, true)                                                        \
    DEFINE_LIST_FORM(execlp, by_name, false)

#endif
