/* All of this may run after vfork, so it allocates nothing. */
#include "preload/shim/children.h"

#include "preload/common/exec_forms.h"
#include "preload/shim/log.h"
#include "preload/shim/objects.h"
#include "preload/shim/obstacle.h"

#include <errno.h>
#include <limits.h>
#include <paths.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>

static bool is_watching;

void shim_children_watch(void) {
    is_watching = true;
}

/* The dynamic linker takes the last LD_PRELOAD. Once the shim is in, it checks the rest. */
static bool preloads_shim(char *const *environment) {
    static const char setting[] = "LD_PRELOAD=";
    bool does = false;
    for (; environment != NULL && *environment != NULL; environment++) {
        if (strncmp(*environment, setting, strlen(setting)) == 0) {
            does = strstr(*environment, shim_objects_shim()->l_name) != NULL;
        }
    }
    return does;
}

/* What the kernel really runs for a script is the program on its first line. */
static const char *obstacle_in_interpreter(const char *path) {
    char line[256] = "";
    const int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    const bool is_script =
        file >= 0 && read(file, line, sizeof line - 1) > 2 && line[0] == '#' && line[1] == '!';
    if (file >= 0) {
        close(file);
    }
    char *const name = line + 2 + strspn(line + 2, " \t");
    name[strcspn(name, " \t\n")] = '\0';
    return is_script && obstacle_in(name) != NULL
               ? "its interpreter is static, setuid or 32-bit, so its malloc cannot be replaced"
               : NULL;
}

/* False if there is no such program, so that nothing will start. */
static bool inspect(const char *path, char *const *environment) {
    const int saved = errno;
    const bool exists = is_watching && access(path, X_OK) == 0;
    const char *const obstacle =
        !exists ? NULL
        : preloads_shim(environment)
            ? obstacle_in(path) ?: obstacle_in_interpreter(path)
            : "its LD_PRELOAD was cleared or replaced; keep that variable, or name the program "
              "itself";
    if (obstacle != NULL) {
        shim_log(SHIM_STRAYED, "%s starts %s: %s", program_invocation_short_name, path, obstacle);
    }
    errno = saved;
    return exists;
}

static void search_and_inspect(const char *name, char *const *environment) {
    if (!is_watching || strchr(name, '/') != NULL) {
        inspect(name, environment);
        return;
    }
    char path[PATH_MAX];
    const char *folder = getenv("PATH") ?: _PATH_DEFPATH;
    const char *end = NULL;
    do {
        end = strchrnul(folder, ':');
        snprintf(path, sizeof path, "%.*s%s%s", (int)(end - folder), folder,
                 end > folder ? "/" : "", name);
        folder = end + 1;
    } while (!inspect(path, environment) && *end != '\0');
}

static void inspect_at(int folder, const char *name, char *const *environment) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "/proc/self/fd/%d%s%s", folder, *name != '\0' ? "/" : "", name);
    inspect(folder == AT_FDCWD || *name == '/' ? name : path, environment);
}

static int start_path(const char *path, char *const *words, char *const *environment) {
    inspect(path, environment);
    return SHIM_NEXT(execve)(path, words, environment);
}

static int start_name(const char *name, char *const *words, char *const *environment) {
    search_and_inspect(name, environment);
    return SHIM_NEXT(execvpe)(name, words, environment);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved names */

DEFINE_EXEC_FORMS(start_path, start_name)

EXPORTED int execve(const char *path, char *const *words, char *const *environment) {
    return start_path(path, words, environment);
}

EXPORTED int execvpe(const char *name, char *const *words, char *const *environment) {
    return start_name(name, words, environment);
}

EXPORTED int fexecve(int file, char *const *words, char *const *environment) {
    inspect_at(file, "", environment);
    return SHIM_NEXT(fexecve)(file, words, environment);
}

EXPORTED int execveat(int folder, const char *name, char *const *words, char *const *environment,
                      int flags) {
    inspect_at(folder, name, environment);
    return SHIM_NEXT(execveat)(folder, name, words, environment, flags);
}

#define SPAWN(name, look_at)                                                                       \
    EXPORTED int name(pid_t *child, const char *program,                                           \
                      const posix_spawn_file_actions_t *actions, const posix_spawnattr_t *traits,  \
                      char *const *words, char *const *environment) {                              \
        look_at(program, environment);                                                             \
        return SHIM_NEXT(name)(child, program, actions, traits, words, environment);               \
    }

SPAWN(posix_spawn, inspect)
SPAWN(posix_spawnp, search_and_inspect)

EXPORTED int system(const char *command) {
    inspect(_PATH_BSHELL, environ);
    return SHIM_NEXT(system)(command);
}

EXPORTED FILE *popen(const char *command, const char *mode) {
    inspect(_PATH_BSHELL, environ);
    return SHIM_NEXT(popen)(command, mode);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
