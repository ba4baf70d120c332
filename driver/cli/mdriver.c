/* heapmark mdriver */
#include "cli/lab_inputs.h"
#include "cli/output.h"
#include "lab/build/makefile.h"
#include "lab/grading/grade_submission.h"
#include "lab/output/feedback.h"
#include "lab/output/file_notes.h"
#include "lab/output/speed.h"
#include "lab/output/strictness.h"
#include "support/files.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_TRACES "traces"

struct mdriver_order {
    struct assignment_request assignment;
    const char *file;
    const char *checked_file;
    uint64_t debug_level;
    uint64_t timeout_seconds;
    bool is_verbose;
    bool is_for_script;
    bool runs_libc;
    bool checks_heap;
    bool is_ignored;
};

static bool print_libc(struct assignment *assignment, struct error *error) {
    struct allocator libc;
    struct results rows = {0};
    const struct run run = {
        .allocators = &libc,
        .allocator_count = 1,
        .traces = &assignment->traces.graded,
        .settings = {.budget_seconds = assignment->course.timing_seconds,
                     .is_timed = !assignment->course.counts_instructions,
                     .counts_instructions = assignment->course.counts_instructions}};
    const bool ok =
        allocator_open("glibc", &run.settings, &libc, error) && run_measure(&run, &rows, error);
    if (ok) {
        puts("Results for libc malloc (utilization is over resident pages):");
        feedback_print_table(&assignment->course, &rows, output_terminal());
        putchar('\n');
    }
    results_free(&rows);
    allocator_close(&libc);
    return ok;
}

static void print_results(const struct mdriver_order *order, const struct feedback *feedback) {
    const struct grade *const grade = &feedback->entry->grade;
    const struct grade_part *const part = &grade->parts[PART_MAIN];
    const struct terminal *const terminal = output_terminal();
    char *const diagnostics = feedback_defuse(grade->diagnostics);
    fputs(diagnostics, stderr);
    free(diagnostics);
    file_notes_print(feedback->entry->submission, part->status == GRADE_BUILD_ERROR, stderr);
    feedback_print_warnings(feedback, stderr);
    if (order->is_verbose && part->status != GRADE_BUILD_ERROR) {
        puts("Results for mm malloc:");
        feedback_print_table(&feedback->assignment->course, &part->rows, terminal);
        if (part->status == GRADE_OK && order->checked_file == NULL) {
            const struct speed speed = speed_of_grade(&feedback->assignment->course, grade);
            printf("Total: utilization %.1f%%, %.*f %s\n", 100 * part->utilization, speed.decimals,
                   speed.figure, speed.unit);
        }
        putchar('\n');
    }
    feedback_print_failures(feedback, terminal);
    if (part->status == GRADE_FAILED && part->rows.rows[0].status == STATUS_SKIPPED) {
        char *const detail = feedback_defuse(part->detail);
        puts(detail);
        free(detail);
    }
    const bool has_index = part->status == GRADE_OK && order->checked_file == NULL;
    if (part->status == GRADE_OK && !has_index) {
        printf("%s: correct\n", part->rows.rows[0].trace);
    } else {
        feedback_print_index(grade, stdout);
    }
    if (order->is_for_script) {
        printf("correct:%" PRIu64 "\nperfidx:%.0f\n", grade_traces_passed(grade),
               has_index ? grade->utilization_index + grade->throughput_index : 0);
    }
}

static bool run_driver(const struct mdriver_order *order, struct class_entry *entry,
                       struct error *error) {
    struct assignment assignment;
    bool ok = lab_open_tools(&order->assignment, &entry->sources, &assignment, error);
    if (assignment.has_own_bits && order->assignment.bits == 0) {
        output_note("note: building %" PRIu64
                    "-bit code, as the Makefile does; --bits overrides that",
                    assignment.course.bits);
    }
    ok = ok && assignment_open_traces(&order->assignment, &assignment, error) &&
         (!order->runs_libc || print_libc(&assignment, error));
    if (ok) {
        output_trace_notes(&assignment.traces.graded);
        if (order->file == NULL && order->checked_file == NULL &&
            assignment_caveat(&assignment) != NULL) {
            output_note("note: %s", assignment_caveat(&assignment));
        }
        assignment.is_driver = true;
        assignment.calls_checkheap = order->checks_heap || order->debug_level >= 2;
        assignment.settings.check_every = assignment.calls_checkheap;
        assignment.settings.is_timed = order->checked_file == NULL;
        assignment.settings.allocator_output = stderr;
        ok = grade_submission(&assignment, entry->submission->name, &entry->sources, &entry->grade,
                              error);
    }
    if (ok && grade_is_void(&entry->grade)) {
        output_note("heapmark: ungraded: %s", entry->grade.parts[PART_MAIN].detail);
    } else if (ok) {
        print_results(order, &(struct feedback){&assignment, entry});
        entry->is_graded = true;
        struct text_list notes = {0};
        strictness_note(entry, 1, &notes);
        output_notes(&notes);
        text_list_free(&notes);
    }
    assignment_close(&assignment);
    return ok;
}

static enum exit_status carry_out(struct mdriver_order *order) {
    struct assignment_request *const request = &order->assignment;
    request->is_own_file = true;
    request->makefile_bits = makefile_bits();
    request->timeout_seconds = (double)order->timeout_seconds;
    if (order->checked_file != NULL || order->file != NULL) {
        request->trace_place = order->checked_file != NULL ? order->checked_file : order->file;
    } else if (request->trace_place == NULL && path_is_folder(DEFAULT_TRACES)) {
        request->trace_place = DEFAULT_TRACES;
    }
    struct roster roster;
    struct class_entry entry = {0};
    struct error error;
    bool ok = lab_read_one(MAIN_SOURCE, &roster, &entry.sources, &error);
    entry.submission = roster.submissions;
    ok = ok && run_driver(order, &entry, &error);
    const bool passed = entry.grade.parts[PART_MAIN].status == GRADE_OK;
    grade_free(&entry.grade);
    sources_free(&entry.sources);
    roster_free(&roster);
    return !ok ? output_error(&error) : passed ? EXIT_ALL_WELL : EXIT_ALLOCATOR_FAILED;
}

/* The CMU drivers' -v takes a level, and the others' does not. Rewrites the first as the second. */
static void drop_levels(int count, char **arguments, struct text_list *kept) {
    for (int i = 0; i < count; i++) {
        const bool is_v = strncmp(arguments[i], "-v", 2) == 0;
        uint64_t level = 1;
        if (is_v && text_to_u64(arguments[i] + 2, &level)) {
            text_list_add_words(kept, level > 0 ? "-v" : "");
        } else if (is_v && arguments[i][2] == '\0' && i + 1 < count &&
                   text_to_u64(arguments[i + 1], &level)) {
            text_list_add_words(kept, level > 0 ? "-v" : "");
            i++;
        } else {
            text_list_add(kept, arguments[i]);
        }
    }
}

enum exit_status command_mdriver(int count, char **arguments) {
    struct mdriver_order order = {0};
    const struct flag flags[] = {
        {"file", 'f', FLAG_TEXT, &order.file, "FILE", "use this one trace"},
        {"check", 'c', FLAG_TEXT, &order.checked_file, "FILE", "check this one trace; no timing"},
        {"traces", 't', FLAG_TEXT, &order.assignment.trace_place, "DIR", "(default ./traces)"},
        {"verbose", 'v', FLAG_SWITCH, &order.is_verbose, NULL,
         "print the table; a level may follow"},
        {"very-verbose", 'V', FLAG_SWITCH, &order.is_verbose, NULL, "the same"},
        {"script", 'g', FLAG_SWITCH, &order.is_for_script, NULL, "print correct: and perfidx: too"},
        {"libc", 'l', FLAG_SWITCH, &order.runs_libc, NULL, "run libc's malloc as well"},
        {"checkheap", 'D', FLAG_SWITCH, &order.checks_heap, NULL,
         "call mm_checkheap after each request"},
        {"debug", 'd', FLAG_NUMBER, &order.debug_level, "N",
         "2 is -D; payloads are always checked"},
        {"timeout", 's', FLAG_NUMBER, &order.timeout_seconds, "SECONDS", "for one replay"},
        {"no-team", 'a', FLAG_SWITCH, &order.is_ignored, NULL,
         "accepted; the team is never checked"},
        CHECKS_FLAG(&order.assignment),
        LAB_FLAGS(&order.assignment, GUESSED_COURSE_HELP),
    };
    const struct usage usage = {
        .command = "mdriver",
        .synopsis = "[-f FILE] [-t DIR] [-vVglaD] [-c FILE] [-d N] [-s SECONDS]",
        .description = "Stands in for the lab's driver: runs ./mm.c on ./traces, and prints the "
                       "lines that\nscripts read. What mm.c prints goes to standard error. The "
                       "Makefile\nbeside mm.c gives the word size, and bubblewrap is not needed.",
        .example = "heapmark mdriver -V -f traces/short1-bal.rep",
        .flags = flags,
        .flag_count = COUNT_OF(flags)};
    struct text_list words = {0};
    drop_levels(count, arguments, &words);
    flags_parse(&usage, (int)words.count, words.items);
    const enum exit_status status = carry_out(&order);
    text_list_free(&words);
    return status;
}
