#include "cli/logs.h"

#include "support/files.h"
#include "support/home.h"
#include "trace/files.h"
#include "trace/import/import.h"
#include "trace/read.h"

#include <stdlib.h>
#include <sys/stat.h>

/* A pipe has been read already. A trace may quote a log in a comment. */
static bool explain_file(const char *path, struct error *error) {
    struct stat status;
    const char *const tool =
        stat(path, &status) == 0 && S_ISREG(status.st_mode) ? import_identify(path) : NULL;
    if (tool == NULL) {
        return false;
    }
    struct trace trace;
    struct error ignored;
    if (trace_read(path, &trace, &ignored)) {
        trace_free(&trace);
        return false;
    }
    char *command = home_command();
    text_append(&command, " trace import -o out.rep");
    text_append_path(&command, path);
    error_set(error, "%s: this is a log of %s, not a trace; convert it with: %s", path, tool,
              command);
    free(command);
    return true;
}

/* The files that were read for it; or, of a folder with no traces, all that it has. */
static void list_files(char *path, struct text_list *files) {
    struct error ignored;
    struct text_list names = {0};
    if (!trace_files_find(&(struct text_list){&path, 1}, TRACE_SUFFIX, files, &ignored)) {
        folder_list(path, &names, &ignored);
    }
    for (size_t i = 0; i < names.count; i++) {
        text_list_take(files, path_join(path, names.items[i]));
    }
    text_list_free(&names);
}

void logs_explain(const struct text_list *paths, struct error *error) {
    struct text_list files = {0};
    for (size_t i = 0; i < paths->count; i++) {
        list_files(paths->items[i], &files);
    }
    for (size_t i = 0; i < files.count && !explain_file(files.items[i], error);) {
        i++;
    }
    text_list_free(&files);
}
