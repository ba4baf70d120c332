#include "lab/build/toolchain.h"

#include "lab/build/messages.h"
#include "runner/bubblewrap.h"
#include "runner/launch.h"
#include "runner/syscall_filter.h"
#include "support/files.h"
#include "support/home.h"
#include "support/interrupt.h"
#include "support/memory.h"

#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

/* The limit that counts is on CPU time; this one only ends a compiler that sleeps. */
#define WALL_SECONDS_PER_CPU_SECOND 10

/* More than the build of any real submission writes. */
#define SPARE_DISK_BYTES (1 << 20)

/* `cause` holds why a part is missing. `cure` ends the error, and may be empty. */
static bool accept_gap(struct toolchain *toolchain, bool is_allowed, const char *consequence,
                       const struct error *cause, const char *cure, struct error *error) {
    if (!interrupt_check(error)) {
        return false;
    }
    if (!is_allowed) {
        return FAIL(error,
                    "part of the sandbox is not available (%s), so %s; to go on all the same, "
                    "give --" PARTIAL_SANDBOX_FLAG "%s",
                    cause->message, consequence, cure);
    }
    text_list_add_format(&toolchain->notes, "part of the sandbox is not available (%s), so %s",
                         cause->message, consequence);
    return true;
}

static bool check_sandbox(struct toolchain *toolchain, enum sandbox_need need,
                          struct error *error) {
    struct terms *const terms = &toolchain->terms;
    struct error cause;
    const char *cure = NULL;
    terms->uses_bubblewrap = bubblewrap_works(&cause, &cure);
    if (!terms->uses_bubblewrap &&
        !accept_gap(toolchain, need != NEEDS_WHOLE_SANDBOX,
                    terms->is_emulated
                        ? "without bubblewrap submissions are compiled and run with your rights"
                        : "without bubblewrap a submission can #include any file that you can read",
                    &cause, cure, error)) {
        return false;
    }
    terms->uses_seccomp = syscall_filter_works(&cause);
    return terms->uses_seccomp ||
           accept_gap(toolchain, need == NEEDS_NO_SANDBOX,
                      "without seccomp submissions run with your rights", &cause, "", error);
}

bool toolchain_open(const struct course *course, enum sandbox_need need,
                    struct toolchain *toolchain, struct error *error) {
    *toolchain = (struct toolchain){.course = course,
                                    .terms = {.has_lab_heap = true,
                                              .has_lab_contract = true,
                                              .is_untrusted = true,
                                              .failing_warnings = course_failing_warnings(course),
                                              .is_32_bit = course->bits == 32,
                                              .resident_limit = course->resident_memory}};
    char *const found = process_find(course->compiler);
    toolchain->compiler = found == NULL ? NULL : realpath(found, NULL);
    free(found);
    if (toolchain->compiler == NULL) {
        return FAIL(error, "%s: the compiler %s is not installed; install it, or name another",
                    course->name, course->compiler);
    }
    if (toolchain->terms.is_32_bit && !worker_prepare_32_bit(&toolchain->terms, error)) {
        return false;
    }
    if (toolchain->terms.is_emulated) {
        text_list_add(&toolchain->notes,
                      "this kernel does not run 32-bit programs, so " EMULATOR
                      " does: verdicts and "
                      "utilization hold, but throughput is lower than it would be");
    }
    return check_sandbox(toolchain, need, error);
}

/* Our parts, and those of a compiler that lies outside the system's folders. */
static void list_readable(const struct toolchain *toolchain, struct text_list *paths) {
    static const char *const compiler_parts[] = {"bin", "lib", "lib64", "libexec", "include"};
    text_list_take(paths, home_path("lab/build.sh"));
    text_list_take(paths,
                   home_path(toolchain->terms.is_32_bit ? "lab/adapter32.o" : "lab/adapter64.o"));
    text_list_take(paths, home_path("lab/include"));
    char *const programs = path_folder(toolchain->compiler);
    char *const prefix = path_folder(programs);
    const bool is_system = text_equal(prefix, "/usr") || strncmp(prefix, "/usr/lib/", 9) == 0;
    if (!is_system) {
        text_list_add(paths, toolchain->compiler);
    }
    for (size_t i = 0;
         !is_system && text_has_suffix(programs, "/bin") && i < COUNT_OF(compiler_parts); i++) {
        text_list_take(paths, path_join(prefix, compiler_parts[i]));
    }
    free(prefix);
    free(programs);
}

static bool refuses_warnings(const struct text_list *flags) {
    bool has_werror = false;
    for (size_t i = 0; i < flags->count; i++) {
        has_werror = text_equal(flags->items[i], "-Werror") ||
                     (has_werror && !text_equal(flags->items[i], "-Wno-error"));
    }
    return has_werror || text_list_has(flags, "-pedantic-errors");
}

/*
 * One language on every compiler: C17, where what newer ones refuse of old C is only a warning.
 * These come before the course's flags, which override them. Only -Werror would not, so it is
 * looked for.
 */
static void add_dialect(const struct course *course, const char *headers,
                        struct text_list *command) {
    text_list_add(command, "-std=gnu17");
    if (!refuses_warnings(&course->flags)) {
        text_list_add_words(command, "-Wno-error=implicit-function-declaration "
                                     "-Wno-error=implicit-int -Wno-error=int-conversion "
                                     "-Wno-error=incompatible-pointer-types "
                                     "-Wno-error=return-type -include");
        text_list_take(command, path_join(headers, "heapmark-dialect.h"));
    }
}

static void add_flags(const struct course *course, const char *headers,
                      const char *checkheap_result, struct text_list *command) {
    /* Hidden names give the code that a program would get, and cannot clash with libc's. */
    text_list_add_words(command, "-g -gdwarf-4 -fno-lto -fPIC -fvisibility=hidden -I");
    text_list_add(command, headers);
    text_list_add_words(command, course->bits == 32 ? "-m32" : "");
    text_list_add_words(command, course->interface->macros);
    text_list_add_format(command, "-DHEAPMARK_ALIGNMENT=%" PRIu64, course->alignment);
    text_list_add_format(command, "-DHEAPMARK_HEAP_LIMIT=%" PRIu64, course->heap_limit);
    if (checkheap_result != NULL) {
        text_list_add_format(command, "-DHEAPMARK_CHECKHEAP_RESULT=%s", checkheap_result);
    }
}

/* SIGXCPU comes of our own limit, which is the file's doing. */
static bool check_not_killed(const struct process_outcome *outcome, struct error *error) {
    const int number = outcome->timed_out ? 0 : process_outside_signal(outcome->wait_status, true);
    return number == 0 || number == SIGXCPU ||
           FAIL(error, "the compiler was ended from outside, by signal %d (%s)", number,
                strsignal(number));
}

bool toolchain_build(const struct toolchain *toolchain, struct build_step step,
                     struct process_outcome *outcome, struct error *error) {
    static const char *const cares[] = {
        [CARE_PLAIN] = "plain", [CARE_WATCH] = "watch", [CARE_MARGIN] = "margin"};
    const struct course *const course = toolchain->course;
    struct text_list readable = {0};
    list_readable(toolchain, &readable);
    struct text_list command = {0};
    if (toolchain->terms.uses_bubblewrap) {
        const struct bubble bubble = {.readable = (const char *const *)readable.items,
                                      .writable = step.folder};
        bubblewrap_prefix(&bubble, &command);
    }
    text_list_add_all(&command, (const char *const[]){"/bin/sh", readable.items[0], NULL});
    text_list_add(&command, step.relinks ? "relink" : "build");
    text_list_add(&command, cares[step.care]);
    text_list_add_format(&command, "%.0f", ceil(course->compile_seconds));
    text_list_add_format(&command, "%" PRIu64, course->bits);
    text_list_add_all(
        &command, (const char *const[]){step.stem, readable.items[1], toolchain->compiler, NULL});
    add_dialect(course, readable.items[2], &command);
    for (size_t i = 0; !step.drops_course_flags && i < course->flags.count; i++) {
        text_list_add(&command, course->flags.items[i]);
    }
    add_flags(course, readable.items[2], step.checkheap_result, &command);

    const char *const environment[] = {"PATH=/usr/bin:/bin", "LC_ALL=C", "TMPDIR=.", NULL};
    const struct process_setup setup = {.arguments = (const char *const *)command.items,
                                        .environment = environment,
                                        .folder = step.folder};
    const bool ok = process_run(&setup, WALL_SECONDS_PER_CPU_SECOND * ceil(course->compile_seconds),
                                outcome, error);
    text_list_free(&command);
    text_list_free(&readable);
    return ok && check_not_killed(outcome, error);
}

static bool refuse_proof(const struct toolchain *toolchain, struct build_step step,
                         const struct process_outcome *outcome, struct error *error) {
    char *const cause = messages_first_error(outcome);
    char *const plain = messages_for_student(cause, step.folder, step.stem);
    char *const unnamed = text_replace(plain, "proof.c", "heapmark's sample");
    error_set(error, "%s: not even a correct file builds; check the compiler and %s: %s",
              toolchain->course->name, step.drops_course_flags ? "ulimit -a" : "flags", unnamed);
    free(unnamed);
    free(plain);
    free(cause);
    return false;
}

static bool build_proof(const struct toolchain *toolchain, bool drops_course_flags,
                        struct error *error) {
    static const char source[] = "#include \"mm.h\"\n"
                                 "__typeof__(mm_init()) mm_init(void) { return 0; }\n"
                                 "void *mm_malloc(size_t size) { (void)size; return NULL; }\n"
                                 "void mm_free(void *payload) { (void)payload; }\n";
    char *const padding = text_format("%*s", SPARE_DISK_BYTES, "");
    char *const folder = folder_make_scratch(NULL, error);
    const struct build_step step = {.folder = folder,
                                    .stem = "proof",
                                    .care = CARE_MARGIN,
                                    .drops_course_flags = drops_course_flags};
    struct process_outcome outcome = {0};
    bool ok = folder != NULL && file_write_text(folder, "proof.c", source, error) &&
              file_write_text(folder, "padding", padding, error) &&
              toolchain_build(toolchain, step, &outcome, error);
    if (ok && !outcome.succeeded) {
        ok = refuse_proof(toolchain, step, &outcome, error);
    }
    folder_drop_scratch(folder);
    free(outcome.output);
    free(padding);
    return ok;
}

bool toolchain_prove(const struct toolchain *toolchain, struct error *error) {
    if (build_proof(toolchain, false, error)) {
        return true;
    }
    /* The flags are to blame only if it builds without them, and then again fails with them. */
    const struct error first = *error;
    if (!build_proof(toolchain, true, error)) {
        return false;
    }
    const bool ok = build_proof(toolchain, false, error);
    error->is_lasting = !ok && text_equal(first.message, error->message);
    return ok;
}

void toolchain_close(struct toolchain *toolchain) {
    free(toolchain->compiler);
    text_list_free(&toolchain->notes);
    *toolchain = (struct toolchain){0};
}
