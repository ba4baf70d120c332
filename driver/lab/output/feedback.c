#include "lab/output/feedback.h"

#include "lab/grading/formulas.h"
#include "lab/output/speed.h"
#include "lab/output/text_map.h"
#include "measure/shrink_hint.h"
#include "support/files.h"
#include "support/home.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_DIAGNOSTIC_BYTES = 6000
};

char *feedback_defuse(const char *text) {
    static const char *const phrases[] = {"Perf index", "perfidx",  "correct:", "Terminated with",
                                          "(util)",     "\"scores", "Points:"};
    char *const copy = text_printable_lines(text);
    for (size_t i = 0; i < COUNT_OF(phrases); i++) {
        for (char *at = strcasestr(copy, phrases[i]); at != NULL; at = strcasestr(at, phrases[i])) {
            at[2] = '*';
        }
    }
    return copy;
}

static void print_defused(FILE *stream, const char *before, const char *text, const char *after) {
    char *const safe = feedback_defuse(text);
    fprintf(stream, "%s%s%s", before, safe, after);
    free(safe);
}

void feedback_print_table(const struct course *course, const struct results *rows,
                          const struct terminal *terminal) {
    const char *const headings[] = {"trace",       "status",           "requests",
                                    "utilization", speed_unit(course), ""};
    static const char *const remarks[] = {[WEIGHT_NONE] = "not scored",
                                          [WEIGHT_BOTH] = "",
                                          [WEIGHT_UTILIZATION] = "utilization only",
                                          [WEIGHT_THROUGHPUT] = "throughput only"};
    struct table table = {.alignments = "llrrrl"};
    for (size_t i = 0; i < COUNT_OF(headings); i++) {
        table_add(&table, STYLE_BOLD, "%s", headings[i]);
    }
    for (size_t i = 0; i < rows->count; i++) {
        const struct result *const row = &rows->rows[i];
        const bool is_ok = row->status == STATUS_OK;
        table_add(&table, STYLE_PLAIN, "%s", row->trace);
        table_add(&table, is_ok ? STYLE_GOOD : STYLE_BAD, "%s", status_name(row->status));
        table_add_number(&table, is_ok ? (double)row->ops : NAN, 0, "");
        table_add_number(&table, 100 * row->utilization, 1, "%");
        const struct speed speed = speed_of_row(course, row);
        table_add_number(&table, speed.figure, speed.decimals, "");
        table_add(&table, STYLE_PLAIN, "%s", remarks[row->weight]);
    }
    table_print(&table, terminal);
}

static void append_word(char **command, const char *word) {
    char *const quoted = text_for_shell(word);
    text_append(command, " %s", quoted);
    free(quoted);
}

static void append_path(char **command, const char *path) {
    char *const safe = text_format("%s%s", *path == '-' ? "./" : "", path);
    append_word(command, safe);
    free(safe);
}

static char *source_path(const struct feedback *feedback) {
    const struct submission *const submission = feedback->entry->submission;
    if (!submission->is_unpacked) {
        return text_copy(submission->files[0].path);
    }
    return path_join(feedback->source_folder != NULL ? feedback->source_folder : ".", MAIN_SOURCE);
}

static const struct trace *trace_of(const struct assignment *assignment, enum part part,
                                    size_t row) {
    return &(part == PART_MAIN ? &assignment->traces.graded : &assignment->traces.realloc_extra)
                ->traces[row];
}

/* `row` is the index of a row of the part. */
static char *gdb_command(const struct feedback *feedback, enum part part, size_t row) {
    const struct assignment *const assignment = feedback->assignment;
    const struct result *const result = &feedback->entry->grade.parts[part].rows.rows[row];
    char *command = home_command();
    text_append(&command, " gdb --course");
    append_word(&command, assignment->course.name);
    if (assignment->has_own_bits) {
        text_append(&command, " --bits %" PRIu64, assignment->course.bits);
    }
    if (!assignment->toolchain.terms.uses_bubblewrap || !assignment->toolchain.terms.uses_seccomp) {
        text_append(&command, " --" PARTIAL_SANDBOX_FLAG);
    }
    if (result->trigger != TRIGGER_NONE) {
        text_append(&command, " --%s", trigger_name(result->trigger));
    }
    /* A crash stops gdb by itself. */
    if (result->line != UNKNOWN_COUNT && result->status != STATUS_CRASH &&
        result->trigger != TRIGGER_GUARDED_HEAP) {
        text_append(&command, " --line %" PRIu64,
                    result->culprit_line != UNKNOWN_COUNT ? result->culprit_line : result->line);
    }
    char *const source = source_path(feedback);
    append_path(&command, source);
    free(source);
    if (part == PART_COLLECTOR) {
        text_append(&command, " --graph %zu", row + 1);
    } else {
        append_path(&command, trace_of(assignment, part, row)->path);
    }
    return command;
}

static char *shrink_command(const struct feedback *feedback, const struct trace *trace) {
    char *const source = source_path(feedback);
    char *const arguments = assignment_arguments(feedback->assignment, source);
    char *command = home_command();
    text_append(&command, " trace shrink %s%s", arguments,
                feedback->assignment->calls_checkheap ? " --check-every 1" : "");
    append_path(&command, trace->path);
    text_append(&command, " -o small.rep");
    free(arguments);
    free(source);
    return command;
}

static void print_request(const struct trace *trace, uint64_t line, FILE *stream) {
    for (uint32_t i = 0; i < trace->count; i++) {
        if (trace->lines[i] == line) {
            fprintf(stream, ":%" PRIu64 " (%s)", line, trace_request_text(trace, i).text);
            return;
        }
    }
}

static void print_failure(const struct feedback *feedback, enum part part, size_t index,
                          const struct terminal *terminal) {
    const struct result *const row = &feedback->entry->grade.parts[part].rows.rows[index];
    FILE *const stream = terminal->stream;
    fputs(row->trace, stream);
    if (part != PART_COLLECTOR) {
        print_request(trace_of(feedback->assignment, part, index), row->line, stream);
    }
    fputs(": ", stream);
    terminal_write(terminal, STYLE_BAD, status_name(row->status));
    print_defused(stream, "\n  ", row->detail, "\n");
    if (row->status != STATUS_UNSUPPORTED && row->trigger < TRIGGER_TIMING) {
        char *const command = gdb_command(feedback, part, index);
        print_defused(stream, "  To replay it: ", command, "\n");
        free(command);
    }
    if (shrink_can_help(row) && part != PART_COLLECTOR) {
        char *const command = shrink_command(feedback, trace_of(feedback->assignment, part, index));
        print_defused(stream, "  To shrink it: ", command, "\n");
        free(command);
    }
}

void feedback_print_failures(const struct feedback *feedback, const struct terminal *terminal) {
    const struct results *const rows = &feedback->entry->grade.parts[PART_MAIN].rows;
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->rows[i].status != STATUS_OK && rows->rows[i].status != STATUS_SKIPPED) {
            print_failure(feedback, PART_MAIN, i, terminal);
        }
    }
}

void feedback_print_warnings(const struct feedback *feedback, FILE *stream) {
    const struct text_list *const lists[] = {&feedback->entry->submission->warnings,
                                             &feedback->entry->grade.warnings};
    for (size_t l = 0; l < COUNT_OF(lists); l++) {
        for (size_t i = 0; i < lists[l]->count; i++) {
            print_defused(stream, "Warning: ", lists[l]->items[i], "\n");
        }
    }
}

void feedback_print_index(const struct grade *grade, FILE *stream) {
    const struct grade_part *const part = &grade->parts[PART_MAIN];
    if (part->status == GRADE_OK) {
        fprintf(stream, "Perf index = %.0f (util) + %.0f (thru) = %.0f/100\n",
                grade->utilization_index, grade->throughput_index,
                grade->utilization_index + grade->throughput_index);
    } else {
        const uint64_t errors = part->rows.count - grade_traces_passed(grade);
        fprintf(stream, "Terminated with %" PRIu64 " errors\n", errors == 0 ? 1 : errors);
    }
}

static void print_score(const struct feedback *feedback, FILE *stream) {
    const struct course *const course = &feedback->assignment->course;
    const struct grade *const grade = &feedback->entry->grade;
    const struct grade_part *const part = &grade->parts[PART_MAIN];
    fprintf(stream, "Traces passed: %" PRIu64 " of %zu\n", grade_traces_passed(grade),
            part->rows.count);
    if (part->status == GRADE_OK) {
        const struct speed speed = speed_of_grade(course, grade);
        fprintf(stream, "Utilization: %.1f%%\n%s: %.*f %s", 100 * part->utilization, speed.name,
                speed.decimals, speed.figure, speed.unit);
        if (course->reference != NULL) {
            fprintf(stream, ", %.2f times the reference", formula_speed(course, grade));
        }
        fputc('\n', stream);
        feedback_print_index(grade, stream);
    } else {
        fputs("Perf index = 0/100, because of the failure above\n", stream);
    }
    fprintf(stream, "Points: %g of %g\n", grade->points,
            formula_most_points(course, part->rows.count));
}

static void print_extra(const struct feedback *feedback, enum part index,
                        const struct terminal *terminal) {
    const struct grade_part *const part = &feedback->entry->grade.parts[index];
    FILE *const stream = terminal->stream;
    if (part->status == GRADE_NOT_ASKED) {
        return;
    }
    fprintf(stream, "\nExtra credit, %s: %s\n", part_file(index), grade_status_name(part->status));
    if (part->status == GRADE_BUILD_ERROR) {
        print_defused(stream, "  ", part->detail, "\n");
    }
    for (size_t i = 0; i < part->rows.count; i++) {
        const struct result *const row = &part->rows.rows[i];
        if (row->status != STATUS_OK) {
            print_failure(feedback, index, i, terminal);
            return;
        }
        if (index == PART_REALLOC) {
            fprintf(stream, "%s: ok, utilization %.1f%%\n", row->trace, 100 * row->utilization);
        }
    }
}

static void print_diagnostics(const struct grade *grade, FILE *stream) {
    if (*grade->diagnostics != '\0') {
        char *const start = text_format("%.*s", MOST_DIAGNOSTIC_BYTES, grade->diagnostics);
        print_defused(stream, "\nThe compiler said:\n", start,
                      strlen(grade->diagnostics) > MOST_DIAGNOSTIC_BYTES ? "\n[and more]\n" : "");
        free(start);
    }
}

void feedback_print(const struct feedback *feedback, const struct terminal *terminal) {
    const struct grade *const grade = &feedback->entry->grade;
    const struct grade_part *const part = &grade->parts[PART_MAIN];
    FILE *const stream = terminal->stream;
    print_defused(stream, "", feedback->entry->submission->name, ": ");
    print_defused(stream, "", feedback->assignment->course.title, ": ");
    terminal_write(terminal, part->status == GRADE_OK ? STYLE_GOOD : STYLE_BAD,
                   grade_status_name(part->status));
    fputc('\n', stream);
    print_diagnostics(grade, stream);
    fputc('\n', stream);
    if (part->status == GRADE_OK || part->status == GRADE_FAILED) {
        feedback_print_table(&feedback->assignment->course, &part->rows, terminal);
        fputc('\n', stream);
    }
    if (part->status == GRADE_FAILED && part->rows.rows[0].status != STATUS_SKIPPED) {
        feedback_print_failures(feedback, terminal);
        fputc('\n', stream);
    } else if (part->status != GRADE_OK) {
        print_defused(stream, "", part->detail, "\n");
    }
    feedback_print_warnings(feedback, stream);
    if (grade_is_void(grade)) {
        fputs("The grading machine had trouble. This says nothing of your file, which will have to "
              "be graded again.\n",
              stream);
    }
    if (part->status == GRADE_MISSING || grade_is_void(grade)) {
        return;
    }
    print_score(feedback, stream);
    if (assignment_caveat(feedback->assignment) != NULL) {
        fprintf(stream, "%s\n", assignment_caveat(feedback->assignment));
    }
    if (grade->map != NULL) {
        fputc('\n', stream);
        text_map_print(grade->map, stream);
    }
    print_extra(feedback, PART_REALLOC, terminal);
    print_extra(feedback, PART_COLLECTOR, terminal);
}

char *feedback_text(const struct feedback *feedback) {
    char *text = NULL;
    size_t length = 0;
    const struct terminal memory = {.stream = memory_checked(open_memstream(&text, &length))};
    feedback_print(feedback, &memory);
    fclose(memory.stream);
    return text;
}
