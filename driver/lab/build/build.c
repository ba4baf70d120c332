#include "lab/build/build.h"

#include "lab/adapter/options.h"
#include "lab/build/messages.h"
#include "support/files.h"
#include "support/memory.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>
#include <stdlib.h>
#include <string.h>

struct attempt {
    const struct toolchain *toolchain;
    struct build_step step;
    struct process_outcome outcome;
};

static bool run_attempt(struct attempt *attempt, struct error *error) {
    free(attempt->outcome.output);
    return toolchain_build(attempt->toolchain, attempt->step, &attempt->outcome, error);
}

static bool clashes_over_checkheap(const struct process_outcome *outcome) {
    return !outcome->succeeded &&
           (strstr(outcome->output, "error: conflicting types for 'mm_checkheap'") != NULL ||
            strstr(outcome->output, "error: static declaration of 'mm_checkheap'") != NULL);
}

/* mm_checkheap's type changes from term to term within a course, so the file's own is found. */
static bool compile(struct attempt *attempt, struct error *error) {
    static const char *const results[] = {"int", "void", "_Bool", NULL};
    bool ok = run_attempt(attempt, error);
    const bool is_declared = attempt->step.checkheap_result != NULL;
    for (size_t i = 0;
         ok && is_declared && i < COUNT_OF(results) && clashes_over_checkheap(&attempt->outcome);
         i++) {
        attempt->step.checkheap_result = results[i];
        ok = run_attempt(attempt, error);
    }
    return ok;
}

/*
 * Links again in full, where each of `calls` has a stand-in that ends the replay.
 * So only a call that is made counts, and a banned name in unused debugging code is no failure.
 */
static bool link_in_full(struct attempt *attempt, const struct text_list *calls,
                         struct error *error) {
    char *source = text_copy("__attribute__((weak)) void heapmark_worker_reject(const char *);\n");
    for (size_t i = 0; i < calls->count; i++) {
        text_append(&source,
                    "void banned_%zu(void) __asm__(\"%s\");\n"
                    "void banned_%zu(void) {\n"
                    "    heapmark_worker_reject(\"called %s, which this course bans\");\n"
                    "    __builtin_trap();\n"
                    "}\n",
                    i, calls->items[i], i, calls->items[i]);
    }
    char *const name = text_format("%s.banned.c", attempt->step.stem);
    char *messages = text_copy(attempt->outcome.output);
    attempt->step.relinks = true;
    const bool ok =
        file_write_text(attempt->step.folder, name, source, error) && run_attempt(attempt, error);
    if (ok) { /* the compiler's warnings, then the linker's words */
        text_append(&messages, "%s", attempt->outcome.output);
    }
    free(attempt->outcome.output);
    attempt->outcome.output = messages;
    free(name);
    free(source);
    return ok;
}

/* The quick link leaves every name to be found when the worker loads the file. */
static bool is_found_on_loading(const char *name) {
    static const char *const provided[] = {"_GLOBAL_OFFSET_TABLE_", "verbose",     "mem_sbrk",
                                           "mem_heap_lo",           "mem_heap_hi", "mem_heapsize",
                                           "mem_pagesize",          "mem_memcpy",  "mem_memset"};
    void *const libc = dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD);
    bool found = libc != NULL && dlsym(libc, name) != NULL;
    for (size_t i = 0; i < COUNT_OF(provided); i++) {
        found |= text_equal(name, provided[i]);
    }
    return found;
}

static bool inspect(struct attempt *attempt, struct build *build, struct error *error) {
    char *const path = text_format("%s/%s.symbols", attempt->step.folder, attempt->step.stem);
    struct error unreadable; /* the student chose the names in it */
    const bool is_read = symbols_read(path, &build->symbols, &unreadable);
    free(path);
    if (!is_read) {
        attempt->outcome.succeeded = false;
        build->problem = text_copy("its symbols cannot be listed");
        return true;
    }
    const struct text_list *const banned = &attempt->toolchain->course->banned_calls;
    const struct text_list *const undefined = &build->symbols.undefined;
    bool is_complete = true;
    for (size_t i = 0; i < undefined->count; i++) {
        is_complete = is_complete && is_found_on_loading(undefined->items[i]);
        if (text_list_has(banned, undefined->items[i])) {
            text_list_add(&build->banned_calls, undefined->items[i]);
        }
    }
    return (is_complete && build->banned_calls.count == 0) ||
           link_in_full(attempt, &build->banned_calls, error);
}

/* A worker is not asked, as it is for a plugin: the student's code would run before any trace. */
static void describe(const struct toolchain *toolchain, const char *stem, struct build *build) {
    const struct interface *const interface = toolchain->course->interface;
    struct allocator *const allocator = &build->allocator;
    allocator->plugin_path = text_format("%s/%s.so", allocator->scratch_folder, stem);
    allocator->terms = toolchain->terms;
    allocator->options[ADAPTER_INIT_RETURNS_BOOL] = interface->init_returns_bool;
    allocator->options[ADAPTER_SBRK_TAKES_INT] = interface->sbrk_takes_int;
    struct description *const description = memory_new(1, sizeof *description);
    snprintf(description->name, sizeof description->name, "%s.c", stem);
    snprintf(description->summary, sizeof description->summary,
             "A malloc lab submission with the %s interface.", interface->name);
    description->alignment = (uint32_t)toolchain->course->alignment;
    description->calls = call_bit(CALL_MALLOC) | call_bit(CALL_FREE) |
                         (build->symbols.has_realloc ? call_bit(CALL_REALLOC) : 0) |
                         (build->symbols.has_calloc ? call_bit(CALL_CALLOC) : 0);
    allocator->description = description;
}

static void conclude(const struct attempt *attempt, struct build *build) {
    build->allocator.diagnostics =
        messages_for_student(attempt->outcome.output, attempt->step.folder, attempt->step.stem);
    build->succeeded = attempt->outcome.succeeded;
    if (build->succeeded) {
        const char *const result = attempt->step.checkheap_result;
        build->checkheap_returns_bool = result != NULL && text_has_suffix(result, "bool");
        describe(attempt->toolchain, attempt->step.stem, build);
    } else if (build->problem == NULL) {
        build->problem = messages_first_error(&(struct process_outcome){
            .timed_out = attempt->outcome.timed_out, .output = build->allocator.diagnostics});
    }
}

static bool build_once(const struct toolchain *toolchain, const struct sources *sources,
                       struct build_step step, const char *label, struct build *build,
                       struct error *error) {
    *build = (struct build){.allocator = {.label = text_printable(label),
                                          .scratch_folder = folder_make_scratch(NULL, error)}};
    step.folder = build->allocator.scratch_folder;
    struct attempt attempt = {.toolchain = toolchain, .step = step};
    const bool ok = step.folder != NULL && sources_write(sources, step.folder, error) &&
                    compile(&attempt, error) &&
                    (!attempt.outcome.succeeded || inspect(&attempt, build, error));
    if (ok) {
        conclude(&attempt, build);
    }
    free(attempt.outcome.output);
    return ok;
}

/* A failure is the file's only if it comes again under watch, and a correct file builds after it.
 */
bool build_submission(const struct toolchain *toolchain, const struct sources *sources,
                      const char *file, const char *label, struct build *build,
                      struct error *error) {
    *build = (struct build){0};
    if (sources->read_error != 0) {
        return FAIL(error, "%s: its files cannot be read: %s", label,
                    strerror(sources->read_error));
    }
    char *const stem = text_format("%.*s", (int)strcspn(file, "."), file);
    struct build_step step = {.stem = stem,
                              .checkheap_result = toolchain->course->interface->checkheap_result};
    bool ok = build_once(toolchain, sources, step, label, build, error);
    if (ok && !build->succeeded) {
        build_free(build);
        step.care = CARE_WATCH;
        ok = build_once(toolchain, sources, step, label, build, error) &&
             (build->succeeded || toolchain_prove(toolchain, error));
    }
    free(stem);
    return ok;
}

void build_enable_checkheap(struct build *build) {
    build->allocator.options[ADAPTER_CHECKHEAP] =
        build->checkheap_returns_bool ? CHECKHEAP_BELIEVE : CHECKHEAP_CALL;
}

void build_free(struct build *build) {
    allocator_close(&build->allocator);
    free(build->problem);
    symbols_free(&build->symbols);
    text_list_free(&build->banned_calls);
    *build = (struct build){0};
}
