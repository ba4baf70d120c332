#include "lab/output/findings.h"

#include "support/files.h"
#include "support/home.h"

#include <inttypes.h>
#include <stdlib.h>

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

static char *gdb_command(const struct feedback *feedback, enum part part,
                         const struct finding *finding) {
    const size_t row = finding->sightings[0].row;
    const struct assignment *const assignment = feedback->assignment;
    const struct fault *const fault = &finding->fault;
    char *command = home_command();
    text_append(&command, " gdb --course");
    append_word(&command, assignment->course.name);
    if (assignment->has_own_bits) {
        text_append(&command, " --bits %" PRIu64, assignment->course.bits);
    }
    if (!assignment->toolchain.terms.uses_bubblewrap || !assignment->toolchain.terms.uses_seccomp) {
        text_append(&command, " --" PARTIAL_SANDBOX_FLAG);
    }
    if (fault->trigger != TRIGGER_NONE) {
        text_append(&command, " --%s", trigger_name(fault->trigger));
    }
    /* A crash stops gdb by itself. */
    if (finding->sightings[0].line != UNKNOWN_COUNT && fault_status(fault->kind) != STATUS_CRASH &&
        fault->trigger != TRIGGER_GUARDED_HEAP) {
        text_append(&command, " --line %" PRIu64,
                    result_line_of(trace_of(assignment, part, row),
                                   fault->culprit != NO_REQUEST ? fault->culprit : fault->request));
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

static void print_heading(const struct feedback *feedback, enum part part,
                          const struct finding *finding, const struct terminal *terminal) {
    const struct sighting first = finding->sightings[0];
    FILE *const stream = terminal->stream;
    fprintf(stream, "%s%s", finding->is_warning ? "Warning: " : "",
            feedback->entry->grade.parts[part].rows.rows[first.row].trace);
    if (first.line != UNKNOWN_COUNT) {
        const struct trace *const trace = trace_of(feedback->assignment, part, first.row);
        fprintf(stream, ":%" PRIu64 " (%s)", first.line,
                trace_request_text(trace, finding->fault.request).text);
    }
    if (!finding->is_warning) {
        fputs(": ", stream);
        terminal_write(terminal, STYLE_BAD, status_name(fault_status(finding->fault.kind)));
    }
    fputc('\n', stream);
}

static void print_other_sightings(const struct results *rows, const struct finding *finding,
                                  FILE *stream) {
    for (size_t i = 1; i < finding->sighting_count; i++) {
        const struct sighting sighting = finding->sightings[i];
        fprintf(stream, "%s%s", i == 1 ? "  The same on " : ", ", rows->rows[sighting.row].trace);
        if (sighting.line != UNKNOWN_COUNT) {
            fprintf(stream, ":%" PRIu64, sighting.line);
        }
    }
    fputs(finding->sighting_count > 1 ? "\n" : "", stream);
}

void finding_print(const struct feedback *feedback, enum part part, const struct finding *finding,
                   const struct terminal *terminal) {
    const struct fault *const fault = &finding->fault;
    FILE *const stream = terminal->stream;
    print_heading(feedback, part, finding, terminal);
    feedback_print_defused(stream, "  ", finding->sentence, "\n");
    print_other_sightings(&feedback->entry->grade.parts[part].rows, finding, stream);
    if (!status_is_failure(fault_status(fault->kind)) || fault->trigger >= TRIGGER_TIMING ||
        fault->stage == STAGE_TIMING) {
        return;
    }
    char *command = gdb_command(feedback, part, finding);
    feedback_print_defused(stream, "  To replay it: ", command, "\n");
    free(command);
    if (!finding->is_warning && fault->kind != FAULT_TOO_SLOW && part != PART_COLLECTOR) {
        command = shrink_command(feedback,
                                 trace_of(feedback->assignment, part, finding->sightings[0].row));
        feedback_print_defused(stream, "  To shrink it: ", command, "\n");
        free(command);
    }
}

void findings_print(const struct feedback *feedback, enum part part, bool are_warnings,
                    const struct terminal *terminal) {
    const struct findings *const findings = &feedback->entry->grade.parts[part].findings;
    for (size_t i = 0; i < findings->count; i++) {
        if (findings->items[i].is_warning == are_warnings) {
            finding_print(feedback, part, &findings->items[i], terminal);
            fputc('\n', terminal->stream);
        }
    }
}
