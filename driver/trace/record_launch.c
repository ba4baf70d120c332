#include "trace/record_launch.h"

#include "preload/record_log.h"
#include "support/files.h"
#include "support/home.h"
#include "support/interrupt.h"
#include "support/memory.h"
#include "support/process.h"

#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Why the dynamic linker would not preload into this file. NULL if it would, or for a script. */
static const char *obstacle_in(int file) {
    ElfW(Ehdr) header;
    if (pread(file, &header, sizeof header, 0) != sizeof header ||
        memcmp(header.e_ident, ELFMAG, SELFMAG) != 0) {
        return NULL;
    }
    if (header.e_ident[EI_CLASS] != (sizeof(void *) == 8 ? ELFCLASS64 : ELFCLASS32)) {
        return "has another word size than heapmark; build it without -m32 or -m64";
    }
    for (uint32_t i = 0; i < header.e_phnum; i++) {
        ElfW(Phdr) segment;
        const off_t offset = (off_t)(header.e_phoff + i * sizeof segment);
        if (pread(file, &segment, sizeof segment, offset) != sizeof segment ||
            segment.p_type == PT_INTERP) {
            return NULL;
        }
    }
    return "is statically linked, so its malloc cannot be watched; link it without -static";
}

static bool check_program(const char *program, struct error *error) {
    char *const path = process_find(program);
    const int file = path != NULL ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
    free(path);
    if (file < 0) {
        return true; /* spawning it will say what is wrong */
    }
    const char *const obstacle = obstacle_in(file);
    close(file);
    return obstacle == NULL || FAIL(error, "cannot record %s: it %s", program, obstacle);
}

/* LD_PRELOAD cannot hold a space or a colon, so such a path is named by our descriptor for it. */
static void plan_environment(const char *recorder, int recorder_file, const char *folder,
                             struct text_list *environment) {
    static const char preload[] = "LD_PRELOAD=";
    static const char logs[] = RECORD_FOLDER_VARIABLE "=";
    for (char **entry = environ; *entry != NULL; entry++) {
        if (strncmp(*entry, preload, strlen(preload)) != 0 &&
            strncmp(*entry, logs, strlen(logs)) != 0) {
            text_list_add(environment, *entry);
        }
    }
    char *libraries = strpbrk(recorder, " :$") == NULL
                          ? text_copy(recorder)
                          : text_format("/proc/%d/fd/%d", getpid(), recorder_file);
    const char *const own = getenv("LD_PRELOAD");
    if (own != NULL) {
        text_append(&libraries, ":%s", own);
    }
    text_list_add_format(environment, "%s%s", preload, libraries);
    text_list_add_format(environment, "%s%s", logs, folder);
    free(libraries);
}

/* Not process_start, which would close the descriptors of `diff <(a) <(b)` or of make's jobs. */
static bool spawn(const struct text_list *command, const struct text_list *environment,
                  const sigset_t *mask, pid_t *child, struct error *error) {
    sigset_t ignored_by_us;
    sigemptyset(&ignored_by_us);
    sigaddset(&ignored_by_us, SIGXFSZ);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &ignored_by_us);
    posix_spawnattr_setsigmask(&attributes, mask);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
    const int cause = posix_spawnp(child, command->items[0], NULL, &attributes, command->items,
                                   environment->items);
    posix_spawnattr_destroy(&attributes);
    return cause == 0 || FAIL(error, "cannot run %s: %s", command->items[0], strerror(cause));
}

/* `watched` is blocked. */
static void await(struct record_ending *ending, const sigset_t *watched) {
    while (waitpid(ending->pid, &ending->wait_status, WNOHANG) == 0) {
        siginfo_t sent;
        const int number = sigwaitinfo(watched, &sent);
        /* What the terminal's keys send has reached the program already. */
        if (number > 0 && number != SIGCHLD && (sent.si_code != SI_KERNEL || number == SIGHUP)) {
            kill(ending->pid, number);
        }
    }
    const struct timespec no_wait = {0};
    while (sigtimedwait(watched, NULL, &no_wait) > 0) {
    }
}

static bool run(const struct text_list *command, const struct text_list *environment,
                struct record_ending *ending, struct error *error) {
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGCHLD};
    sigset_t watched;
    sigemptyset(&watched);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        sigaddset(&watched, signals[i]);
    }
    sigset_t mask;
    sigprocmask(SIG_BLOCK, &watched, &mask);
    const bool ok =
        interrupt_check(error) && spawn(command, environment, &mask, &ending->pid, error);
    if (ok) {
        await(ending, &watched);
    }
    sigprocmask(SIG_SETMASK, &mask, NULL);
    return ok;
}

bool record_launch(const struct text_list *command, const char *folder,
                   struct record_ending *ending, struct error *error) {
    char *const recorder = home_path("heapmark-record.so");
    const int recorder_file = open(recorder, O_RDONLY | O_CLOEXEC);
    bool ok = recorder_file >= 0 || FAIL(error, "%s: %s; run make", recorder, strerror(errno));
    if (ok) {
        struct text_list environment = {0};
        plan_environment(recorder, recorder_file, folder, &environment);
        ok = check_program(command->items[0], error) && run(command, &environment, ending, error);
        text_list_free(&environment);
        close(recorder_file);
    }
    free(recorder);
    return ok;
}
