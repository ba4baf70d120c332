#include "cli/lab_inputs.h"

#include "cli/output.h"
#include "lab/output/feedback.h"
#include "lab/output/file_notes.h"

#include <stdlib.h>

bool lab_open_tools(const struct assignment_request *request, const struct sources *sources,
                    struct assignment *assignment, struct error *error) {
    struct assignment_request chosen = *request;
    if (chosen.course == NULL) {
        chosen.course = interface_guess(sources_text(sources, MAIN_SOURCE))->course;
        output_note("note: using the rules of %s; --course names another", chosen.course);
    }
    const bool ok = assignment_open_tools(&chosen, assignment, error);
    output_notes(&assignment->toolchain.notes);
    return ok;
}

bool lab_read_one(const char *path, struct roster *roster, struct sources *sources,
                  struct error *error) {
    *sources = (struct sources){0};
    struct text_list paths = {0};
    text_list_add(&paths, path);
    const struct roster_request request = {.paths = &paths, .is_one_student = true};
    bool ok = roster_read(&request, roster, error);
    text_list_free(&paths);
    if (!ok) {
        *roster = (struct roster){0};
        return false;
    }
    if (roster->count != 1) {
        return FAIL(error, "%s: this holds %zu submissions; name one", path, roster->count);
    }
    if (roster->submissions[0].problem != NULL) {
        return FAIL(error, "%s: %s", path, roster->submissions[0].problem);
    }
    sources_read(&roster->submissions[0], sources);
    return true;
}

bool lab_build(const struct assignment *assignment, const struct submission *submission,
               const struct sources *sources, const char *file, const char *label,
               struct build *build, struct error *error) {
    if (!build_submission(&assignment->toolchain, sources, file, label, build, error)) {
        return false;
    }
    char *const diagnostics = feedback_defuse(build->allocator.diagnostics);
    fputs(diagnostics, stderr);
    free(diagnostics);
    file_notes_print(submission, !build->succeeded, stderr);
    return build->succeeded ||
           FAIL(error, "%s: it does not compile; see the compiler's messages above", label);
}
