/*
 * A built-in program is a script, apps/NAME.sh, that is run once in an empty folder if NAME is on
 * PATH. It makes the input there, and writes the file `command.txt` with one word on each line:
 * any NAME=VALUE settings, then the program and its arguments.
 */
#include "apps/program.h"

#include "apps/executable.h"
#include "support/files.h"
#include "support/home.h"
#include "support/line_reader.h"
#include "support/memory.h"
#include "support/process.h"

#include <stdlib.h>
#include <string.h>

#define SCRIPT_SECONDS 60.0
#define SCRIPT_SUFFIX ".sh"

static struct program *add(struct program_set *set, const char *name) {
    set->programs = memory_extend(set->programs, set->count, sizeof *set->programs);
    struct program *const program = &set->programs[set->count++];
    program->name = text_printable(name);
    return program;
}

bool programs_add_command(const struct text_list *command, struct program_set *set,
                          struct error *error) {
    for (size_t i = 0; i < command->count; i++) {
        if (!text_is_utf8(command->items[i])) {
            return FAIL(error, "hyperfine takes only UTF-8, and '%s' is not; put it in a script",
                        command->items[i]);
        }
    }
    struct program *const program = add(set, path_name(command->items[0]));
    text_list_append(&program->command, command);
    return executable_check(command->items[0], error);
}

static bool read_command(struct program *program, struct error *error) {
    char *const path = path_join(program->folder, "command.txt");
    struct text_list words = {0};
    const bool ok = file_read_lines(path, &words, error);
    for (size_t i = 0; i < words.count; i++) {
        const char *const word = words.items[i];
        const bool is_setting = program->command.count == 0 && word[strcspn(word, "=/")] == '=';
        text_list_add(is_setting ? &program->variables : &program->command, word);
    }
    text_list_free(&words);
    free(path);
    return ok && (program->command.count > 0 || FAIL(error, "it names no command"));
}

static bool prepare(struct program *program, const char *script, struct error *error) {
    program->folder = folder_make_scratch(NULL, error);
    const struct process_setup setup = {.arguments = (const char *const[]){"/bin/sh", script, NULL},
                                        .folder = program->folder};
    struct process_outcome outcome = {0};
    const bool ok = program->folder != NULL &&
                    process_run(&setup, SCRIPT_SECONDS, &outcome, error) &&
                    (outcome.succeeded || FAIL(error, "it failed: %.300s", outcome.output)) &&
                    read_command(program, error);
    free(outcome.output);
    text_list_add(&program->variables, "LC_ALL=C");
    if (!ok) {
        error_prefix(error, "%s: ", script);
    }
    return ok && executable_check(program->command.items[0], error);
}

bool programs_add_built_in(struct program_set *set, struct text_list *missing,
                           struct error *error) {
    char *const folder = home_path("apps");
    struct text_list files = {0};
    bool ok = folder_list(folder, &files, error);
    for (size_t i = 0; ok && i < files.count; i++) {
        char *const name = files.items[i];
        if (text_has_suffix(name, SCRIPT_SUFFIX)) {
            char *const script = path_join(folder, name);
            name[strlen(name) - strlen(SCRIPT_SUFFIX)] = '\0';
            if (process_is_on_path(name)) {
                ok = prepare(add(set, name), script, error);
            } else {
                text_list_add(missing, name);
            }
            free(script);
        }
    }
    text_list_free(&files);
    free(folder);
    return ok;
}

void programs_free(struct program_set *set) {
    for (struct program *program = set->programs; set->count > 0; program++, set->count--) {
        folder_drop_scratch(program->folder);
        free(program->name);
        text_list_free(&program->command);
        text_list_free(&program->variables);
    }
    free(set->programs);
    set->programs = NULL;
}
