/* starter CALL PROGRAM [clear]: runs `PROGRAM word` by that call of libc's, perhaps with no
 * variables. */
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define IF_NAMED(name, ...)                                                                        \
    if (strcmp(arguments[1], #name) == 0) {                                                        \
        (void)!name(__VA_ARGS__);                                                                  \
    }

int main(int count, char **arguments) {
    static char word[] = "word";
    char *const program = arguments[2];
    char *const words[] = {program, word, NULL};
    char line[256];
    snprintf(line, sizeof line, "./%s word >&2", program);
    if (count > 3) {
        unsetenv("LD_PRELOAD");
    }
    pid_t child = 0;
    IF_NAMED(execl, program, program, word, NULL)
    IF_NAMED(execle, program, program, word, NULL, environ)
    IF_NAMED(execlp, program, program, word, NULL)
    IF_NAMED(execv, program, words)
    IF_NAMED(execve, program, words, environ)
    IF_NAMED(execvp, program, words)
    IF_NAMED(execvpe, program, words, environ)
    IF_NAMED(fexecve, open(program, O_RDONLY), words, environ)
    IF_NAMED(execveat, open(".", O_RDONLY), program, words, environ, 0)
    IF_NAMED(posix_spawn, &child, program, NULL, NULL, words, environ)
    IF_NAMED(posix_spawnp, &child, program, NULL, NULL, words, environ)
    IF_NAMED(system, line)     /* NOLINT(cert-env33-c): it is what is tested */
    IF_NAMED(popen, line, "r") /* NOLINT(cert-env33-c) */
    wait(NULL);
    return 0;
}
