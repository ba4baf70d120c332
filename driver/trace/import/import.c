#include "trace/import/import.h"

#include "support/line_reader.h"
#include "trace/import/formats.h"

#include <inttypes.h>

struct importer {
    const struct import_order *order;
    struct line_reader reader;
    struct transcript *transcript;
    bool is_mtrace;
    struct mtrace_parser mtrace;
    struct valgrind_parser valgrind;
};

static bool parse_line(struct importer *importer, const char *line, struct error *error) {
    if (importer->reader.line_number == 1) {
        importer->is_mtrace = mtrace_claims(line);
    }
    /* A line cut off inside a number still parses. Only the missing line end shows the cut. */
    if (importer->reader.lacks_line_end && (importer->is_mtrace || valgrind_claims(line))) {
        return FAIL(error, "the log is cut short inside this line; copy it again, or delete the "
                           "line to import the rest");
    }
    if (importer->is_mtrace) {
        return mtrace_parse(&importer->mtrace, line, importer->transcript, error);
    }
    if (valgrind_starts_over(&importer->valgrind, line) &&
        transcript_totals(importer->transcript).requests > 0) {
        transcript_free(importer->transcript);
        importer->transcript = transcript_new(importer->order->splits_realloc, error);
        return importer->transcript != NULL;
    }
    return valgrind_parse(&importer->valgrind, line, importer->transcript, error);
}

static bool parse_log(struct importer *importer, struct error *error) {
    struct line_reader *const reader = &importer->reader;
    char *line = NULL;
    while (line_reader_next(reader, &line, error)) {
        if (line == NULL && !importer->mtrace.is_in_realloc) {
            return true;
        }
        if (line == NULL) {
            error_set(error, "the log is cut short inside a realloc; copy it again, or delete "
                             "this line to import the rest");
        } else if (parse_line(importer, line, error)) {
            continue;
        }
        error_prefix(error, "%s:%" PRIu64 ": ", reader->path, reader->line_number);
        line_reader_blame_damage(reader, error);
        break;
    }
    return false;
}

static bool check_outcome(const struct importer *importer, struct error *error) {
    const char *const path = importer->order->log_path;
    const uint32_t pid = importer->order->pid;
    if (importer->is_mtrace && pid != 0) {
        return FAIL(error, "%s: an mtrace log names no processes; leave out --pid", path);
    }
    if (transcript_totals(importer->transcript).requests > 0) {
        return true;
    }
    if (importer->is_mtrace) {
        return FAIL(error, "%s: this mtrace log has no allocations; call mtrace() earlier", path);
    }
    if (importer->valgrind.other_pid != 0) {
        return FAIL(error, "%s: process %" PRIu32 " has no allocations here; try --pid %" PRIu32,
                    path, importer->valgrind.pid, importer->valgrind.other_pid);
    }
    if (importer->valgrind.saw_valgrind) {
        return FAIL(error,
                    "%s: this valgrind log has no allocations; run valgrind with "
                    "--trace-malloc=yes, on a dynamically linked program",
                    path);
    }
    return FAIL(error,
                "%s: this is not a log of glibc's mtrace or of valgrind --trace-malloc=yes; is it "
                "the right file?",
                path);
}

bool trace_import(const struct import_order *order, struct import_outcome *outcome,
                  struct error *error) {
    struct importer importer = {.order = order, .valgrind.pid = order->pid};
    if (!line_reader_open(&importer.reader, order->log_path, error)) {
        return false;
    }
    importer.transcript = transcript_new(order->splits_realloc, error);
    const bool ok = importer.transcript != NULL && parse_log(&importer, error) &&
                    check_outcome(&importer, error) &&
                    transcript_save(importer.transcript, order->trace_path, error);
    if (ok) {
        *outcome = (struct import_outcome){.tool = importer.is_mtrace ? "mtrace" : "valgrind",
                                           .totals = transcript_totals(importer.transcript),
                                           .other_pid = importer.valgrind.other_pid,
                                           .unsized_blocks = importer.valgrind.unsized_blocks};
    }
    transcript_free(importer.transcript);
    line_reader_close(&importer.reader);
    return ok;
}
