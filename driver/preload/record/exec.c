/*
 * Wraps the exec functions, to note the next program's name in the log. If that program cannot be
 * recorded, the note keeps the old program's log from being taken for the new one's.
 */
#include "preload/record/record.h"
#include "preload/record/writer.h"

#include <alloca.h>
#include <dlfcn.h>
#include <stdarg.h>
#include <unistd.h>

typedef int exec_fn(const char *path, char *const arguments[], char *const environment[]);

static exec_fn *next_execve;
static exec_fn *next_execvpe;
static int (*next_fexecve)(int file, char *const arguments[], char *const environment[]);

void record_find_execs(void) {
    next_execve = dlsym(RTLD_NEXT, "execve");
    next_execvpe = dlsym(RTLD_NEXT, "execvpe");
    next_fexecve = dlsym(RTLD_NEXT, "fexecve");
}

static void announce(const char *path) {
    record_start();
    writer_name_successor(path);
}

static int withdraw(int result) {
    writer_name_successor("");
    return result;
}

/* `rest` runs to a NULL, and then has the environment if `has_environment`. */
static int exec_list(exec_fn *exec, const char *path, const char *first, va_list rest,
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

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved */

EXPORTED int execve(const char *path, char *const arguments[], char *const environment[]) {
    announce(path);
    return withdraw(next_execve(path, arguments, environment));
}

EXPORTED int execvpe(const char *name, char *const arguments[], char *const environment[]) {
    announce(name);
    return withdraw(next_execvpe(name, arguments, environment));
}

EXPORTED int fexecve(int file, char *const arguments[], char *const environment[]) {
    announce("another program");
    return withdraw(next_fexecve(file, arguments, environment));
}

EXPORTED int execv(const char *path, char *const arguments[]) {
    return execve(path, arguments, environ);
}

EXPORTED int execvp(const char *name, char *const arguments[]) {
    return execvpe(name, arguments, environ);
}

#define DEFINE_LIST_FORM(name, exec, has_environment)                                              \
    EXPORTED int name(const char *path, const char *first, ...) {                                  \
        va_list rest;                                                                              \
        va_start(rest, first);                                                                     \
        const int result = exec_list(exec, path, first, rest, has_environment);                    \
        va_end(rest);                                                                              \
        return result;                                                                             \
    }

DEFINE_LIST_FORM(execl, execve, false)
DEFINE_LIST_FORM(execle, execve, true)
DEFINE_LIST_FORM(execlp, execvpe, false)

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
