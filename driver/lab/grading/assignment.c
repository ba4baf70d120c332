#include "lab/grading/assignment.h"

#include "lab/grading/instructions.h"
#include "measure/checked_pass.h"
#include "runner/callgrind.h"
#include "runner/cores.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/home.h"
#include "support/memory.h"
#include "trace/builder.h"

#include <gnu/libc-version.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool make_collector_trace(struct trace *trace, struct error *error) {
    struct trace_builder builder;
    trace_builder_start(&builder, trace, "the collector's test");
    const bool ok = trace_builder_add(&builder, 'a', 0, 64, 1, error) &&
                    trace_builder_add(&builder, 'f', 0, 0, 2, error);
    trace_builder_finish(&builder);
    return ok && trace_share(trace, error);
}

bool assignment_open_tools(const struct assignment_request *request, struct assignment *assignment,
                           struct error *error) {
    *assignment = (struct assignment){.deadline = INFINITY,
                                      .calm = memory_new(1, sizeof *assignment->calm),
                                      .opened_at = clock_seconds(),
                                      .class_size = 1};
    struct course *const course = &assignment->course;
    if (request->bits != 0 && request->bits != 32 && request->bits != 64) {
        return FAIL(error, "--bits needs 32 or 64");
    }
    const char *const checks = request->checks;
    if (checks != NULL && !text_equal(checks, "strict") && !text_equal(checks, "handout")) {
        return FAIL(error, "--checks needs strict or handout, not '%s'", checks);
    }
    if (!course_read(request->course, course, error)) {
        return false;
    }
    const uint32_t bits = request->bits != 0 ? request->bits : request->makefile_bits;
    assignment->has_own_bits = request->bits != 0 || (bits != 0 && bits != course->bits);
    course->bits = assignment->has_own_bits ? bits : course->bits;
    if (checks != NULL) {
        course->has_handout_checks = text_equal(checks, "handout");
    }
    if (request->timeout_seconds > 0) {
        course->trace_seconds = request->timeout_seconds;
    }
    student_copy_make(course, &assignment->student_copy);
    assignment->settings = (struct settings){.timeout_seconds = course->trace_seconds,
                                             .hang_seconds = course->request_seconds,
                                             .heap_limit = course->heap_limit,
                                             .jobs = cores_count(),
                                             .is_timed = true,
                                             .times_on_huge_pages = true,
                                             .is_for_grading = true};
    const enum sandbox_need need = request->allows_partial_sandbox ? NEEDS_NO_SANDBOX
                                   : request->is_own_file          ? NEEDS_SECCOMP
                                                                   : NEEDS_WHOLE_SANDBOX;
    return make_collector_trace(&assignment->collector_trace, error) &&
           toolchain_open(course, need, &assignment->toolchain, error);
}

/* A reference from outside is checked once. A built-in one is covered by heapmark's own tests. */
static bool check_reference(const struct assignment *assignment, struct error *error) {
    const struct trace_set *const set = &assignment->traces.graded;
    struct results rows = {0};
    bool ok = true;
    for (size_t t = 0; ok && t < set->count; t++) {
        struct pair pair = {.allocator = &assignment->reference.allocator,
                            .trace = &set->traces[t],
                            .settings = &assignment->settings,
                            .row = results_add(&rows, "", "")};
        ok = checked_pass(&pair, error) &&
             (pair.row->status == STATUS_OK ||
              FAIL(error, "it fails on %s: %s", pair.trace->name, pair.row->detail));
    }
    results_free(&rows);
    return ok;
}

static bool open_reference_file(struct assignment *assignment, const char *path,
                                struct error *error) {
    struct sources sources = {0};
    const bool is_source = text_has_suffix(path, ".c");
    bool ok = !is_source || sources_read_file(path, &sources, error);
    char *const folder = path_folder(path);
    sources_add_included(folder, &sources);
    free(folder);
    struct build *const build = &assignment->reference;
    if (ok && is_source && interface_fits(sources_text(&sources, MAIN_SOURCE))) {
        ok = build_submission(&assignment->toolchain, &sources, MAIN_SOURCE, path, build, error) &&
             (build->succeeded || FAIL(error, "%s: %s", path, build->problem));
    } else if (ok) {
        ok = allocator_open(path, &assignment->settings, &build->allocator, error);
    }
    sources_add_to_digest(&sources, &assignment->reference_digest);
    sources_free(&sources);
    digest_add_file(&assignment->reference_digest, path);
    return ok && check_reference(assignment, error);
}

static bool open_reference(struct assignment *assignment, struct error *error) {
    const char *const spec = assignment->course.reference;
    bool ok = true;
    if (text_has_suffix(spec, ".c") || text_has_suffix(spec, ".so")) {
        char *const folder = path_folder(assignment->course.path);
        char *const path = *spec == '/' ? text_copy(spec) : path_join(folder, spec);
        ok = open_reference_file(assignment, path, error);
        free(path);
        free(folder);
    } else {
        struct allocator *const allocator = &assignment->reference.allocator;
        ok = allocator_open(spec, &assignment->settings, allocator, error);
        if (ok && allocator->plugin_path != NULL) {
            digest_add_file(&assignment->reference_digest, allocator->plugin_path);
        }
    }
    ok = ok && (!assignment->course.counts_instructions ||
                instructions_count_reference(assignment, error));
    if (!ok) {
        error_prefix(error, "%s: the reference: ", assignment->course.name);
    }
    return ok;
}

static void digest_traces(const struct trace_set *set, struct digest *digest) {
    digest_add(digest, &set->count, sizeof set->count);
    for (size_t t = 0; t < set->count; t++) {
        const struct trace *const trace = &set->traces[t];
        digest_add_text(digest, trace->name);
        digest_add(digest, &trace->weight, sizeof trace->weight);
        digest_add(digest, &trace->waives_overlap_check, sizeof trace->waives_overlap_check);
        digest_add(digest, trace->requests, trace->count * sizeof *trace->requests);
        digest_add(digest, trace->marks, trace->mark_count * sizeof *trace->marks);
        digest_add(digest, trace->ids, trace->count * sizeof *trace->ids);
        digest_add(digest, trace->lines, trace->count * sizeof *trace->lines);
    }
}

struct digest assignment_digest(const struct assignment *assignment) {
    static const char *const engine_parts[] = {"heapmark-worker",
                                               "lab/adapter64.o",
                                               "lab/build.sh",
                                               "lab/include/mm.h",
                                               "lab/include/memlib.h",
                                               "lab/include/config.h",
                                               "lab/include/contracts.h",
                                               "lab/include/heapmark-dialect.h"};
    struct digest whole = assignment->reference_digest;
    struct digest *const digest = &whole;
    const struct course *const course = &assignment->course;
    digest_add(digest, &course->digest, sizeof course->digest);
    digest_add(digest, &course->has_handout_checks, sizeof course->has_handout_checks);
    digest_add(digest, &course->bits, sizeof course->bits);
    digest_add(digest, &course->trace_seconds, sizeof course->trace_seconds);
    digest_add(digest, &assignment->toolchain.terms.is_emulated, sizeof(bool));
    digest_add_text(digest, assignment->toolchain.compiler);
    digest_add_text(digest, gnu_get_libc_version()); /* its functions are part of a count */
    digest_traces(&assignment->traces.graded, digest);
    digest_traces(&assignment->traces.realloc_extra, digest);
    /* A new heapmark may correct a wrong result. */
    digest_add_file(digest, "/proc/self/exe");
    for (size_t i = 0; i < COUNT_OF(engine_parts); i++) {
        char *const path = home_path(engine_parts[i]);
        digest_add_file(digest, path);
        free(path);
    }
    return whole;
}

bool assignment_open_traces(const struct assignment_request *request, struct assignment *assignment,
                            struct error *error) {
    return (!assignment->course.counts_instructions ||
            callgrind_is_available(&assignment->toolchain.terms, error)) &&
           course_traces_read(&assignment->course, request->trace_place, &assignment->traces,
                              error) &&
           (assignment->course.reference == NULL || open_reference(assignment, error));
}

const char *assignment_file_for(const struct assignment *assignment, const struct sources *sources,
                                const struct trace *trace) {
    const bool is_extra = trace_makes(trace, CALL_REALLOC) &&
                          assignment->course.realloc_trace_names.count > 0 &&
                          assignment->traces.origin != TRACES_OF_COURSE;
    return is_extra && sources_text(sources, REALLOC_SOURCE) != NULL ? REALLOC_SOURCE : MAIN_SOURCE;
}

char *assignment_arguments(const struct assignment *assignment, const char *source) {
    char *arguments = text_copy("-a");
    text_append_word(&arguments, source);
    text_append(&arguments, " --course");
    text_append_word(&arguments, assignment->course.name);
    if (assignment->has_own_bits) {
        text_append(&arguments, " --bits %" PRIu64, assignment->course.bits);
    }
    if (!assignment->toolchain.terms.uses_bubblewrap || !assignment->toolchain.terms.uses_seccomp) {
        text_append(&arguments, " --" PARTIAL_SANDBOX_FLAG);
    }
    return arguments;
}

const char *assignment_caveat(const struct assignment *assignment) {
    switch (assignment->traces.origin) {
    case TRACES_OF_PROJECT:
        return "These figures are from heapmark's own suite and are not the course's: give "
               "--traces "
               "DIR for those.";
    case TRACES_OF_INSTRUCTOR:
        return "These figures are from a trace set other than the course's own list.";
    default:
        return NULL;
    }
}

void assignment_close(struct assignment *assignment) {
    free(assignment->calm);
    build_free(&assignment->reference);
    trace_free(&assignment->collector_trace);
    course_traces_free(&assignment->traces);
    toolchain_close(&assignment->toolchain);
    student_copy_free(&assignment->student_copy);
    course_free(&assignment->course);
}
