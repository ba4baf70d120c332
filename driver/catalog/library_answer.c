#include "catalog/library_answer.h"

#include "catalog/libraries.h"
#include "support/files.h"
#include "support/process.h"
#include "support/variables.h"

#include <ctype.h>
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

#define ASKING_SECONDS 60.0

/* Adds the word at the start of `text`, and returns what follows it. */
static const char *take_name(const char *text, struct text_list *names) {
    char *const name = text_copy(text);
    size_t length = 0;
    for (; isalnum((uint8_t)name[length]) != 0 || name[length] == '_'; length++) {
        name[length] = (char)tolower((uint8_t)name[length]);
    }
    name[length] = '\0';
    text_list_take(names, name);
    return text + length;
}

static void read_strings(const struct allocator *allocator, struct text_list *names) {
    const struct dialect *const dialect = allocator->dialect;
    char *const folder = path_folder(allocator->preload_path);
    char *const path = dialect->file != NULL ? path_join(folder, dialect->file)
                                             : text_copy(allocator->preload_path);
    struct contents file;
    struct error ignored; /* it then lists no settings */
    file_read(path, &file, &ignored);
    for (size_t at = 0; at < file.size; at += strlen(file.bytes + at) + 1) {
        if (text_has_prefix(file.bytes + at, dialect->marker)) {
            take_name(file.bytes + at + strlen(dialect->marker), names);
        }
    }
    free(file.bytes);
    free(path);
    free(folder);
}

static void read_output(const struct dialect *dialect, const char *output,
                        struct library_answer *answer) {
    struct text_list lines = {0};
    text_list_split(&lines, output, '\n');
    for (size_t i = 0; i < lines.count; i++) {
        const char *const line = lines.items[i];
        const char *const marker = dialect->marker != NULL ? strstr(line, dialect->marker) : NULL;
        if (dialect->complaint != NULL && strstr(line, dialect->complaint) != NULL &&
            answer->complaint == NULL) {
            answer->complaint = text_printable(line);
        } else if (marker != NULL && dialect->listing != LISTING_FILE) {
            const char *const rest = take_name(marker + strlen(dialect->marker), &answer->names);
            if (dialect->listing == LISTING_LINKER) {
                text_list_add(&answer->values, rest + strspn(rest, ": "));
            }
        }
    }
    text_list_free(&lines);
}

static const char *linker_path(void) {
    Dl_info linker = {.dli_fname = "ld.so"};
    dladdr((void *)getauxval(AT_BASE), &linker);
    return linker.dli_fname;
}

bool library_ask(const struct allocator *allocator, const struct text_list *variables,
                 struct library_answer *answer, struct error *error) {
    const struct dialect *const dialect = allocator->dialect;
    struct text_list environment = {0};
    text_list_add_all(&environment, (const char *const[]){"LC_ALL=C", dialect->verbose, NULL});
    text_list_append(&environment, variables);
    variables_inherit(&environment, (const char *const[]){"LD_LIBRARY_PATH", NULL});
    if (allocator->preload_path != NULL) {
        variables_put(&environment, "LD_PRELOAD", '\0', allocator->preload_path);
    }
    /* Any program will do that calls malloc. */
    const struct process_setup setup = {
        .arguments = dialect->listing == LISTING_LINKER
                         ? (const char *const[]){linker_path(), "--list-tunables", NULL}
                         : (const char *const[]){"/bin/sh", "-c", ":", NULL},
        .environment = (const char *const *)environment.items};
    struct process_outcome outcome;
    bool ok = process_run(&setup, ASKING_SECONDS, &outcome, error);
    if (ok) {
        read_output(dialect, outcome.output, answer);
        if (!outcome.succeeded && answer->complaint == NULL) {
            ok = FAIL(error, "a program cannot start on the library with this setting");
        }
        free(outcome.output);
    }
    if (dialect->listing == LISTING_FILE) {
        read_strings(allocator, &answer->names);
    }
    text_list_free(&environment);
    return ok && (dialect->listing == LISTING_NONE || answer->names.count > 0 ||
                  FAIL(error, "this build of the library does not list its settings; set them in "
                              "the environment instead"));
}

void library_answer_free(struct library_answer *answer) {
    text_list_free(&answer->names);
    text_list_free(&answer->values);
    free(answer->complaint);
    answer->complaint = NULL;
}
