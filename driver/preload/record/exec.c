/*
 * Wraps the exec functions, to note the next program's name in the log. If that program cannot be
 * recorded, the note keeps the old program's log from being taken for the new one's.
 */
#include "preload/common/exec_forms.h"
#include "preload/record/record.h"
#include "preload/record/writer.h"

#include <dlfcn.h>
#include <unistd.h>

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

DEFINE_EXEC_FORMS(execve, execvpe)

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
