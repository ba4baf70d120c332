/* heapmark new */
#include "cli/flags.h"
#include "cli/output.h"
#include "support/files.h"
#include "support/home.h"
#include "support/line_reader.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

static const char template_name[] = "starter";

/* The functions' prefix stays as it is: a name may hold a hyphen, or clash with libc as one. */
static bool fill_template(const char *name, bool is_collector, char **text, struct error *error) {
    char *const path = home_path(is_collector ? "include/template/starter-collector.c"
                                              : "include/template/starter.c");
    struct line_reader reader;
    bool ok = line_reader_open(&reader, path, error);
    if (ok) {
        char *line = NULL;
        while ((ok = line_reader_next(&reader, &line, error)) && line != NULL) {
            char *const prefixed = text_replace(line, "starter_", "my_");
            char *const named = text_replace(prefixed, template_name, name);
            text_append(text, "%s\n", named);
            free(named);
            free(prefixed);
        }
        line_reader_close(&reader);
    }
    free(path);
    return ok;
}

static void print_next_steps(const char *path, bool is_collector) {
    char *const command = home_command();
    char *const reachable = strchr(path, '/') != NULL ? text_copy(path) : path_join(".", path);
    char *const quoted = text_for_shell(reachable);
    printf("Wrote %s. Next, check it and then set it beside another:\n  %s %s -a %s\n"
           "  %s %s -a %s -a %s\n",
           path, command, is_collector ? "gc --stress" : "check", quoted, command,
           is_collector ? "gc" : "bench", quoted, is_collector ? "mark-sweep" : "seglist");
    free(quoted);
    free(reachable);
    free(command);
}

static bool write_plugin(const char *given, bool is_collector, struct error *error) {
    char *const path = text_format("%s%s", given, text_has_suffix(given, ".c") ? "" : ".c");
    char *const folder = path_folder(path);
    char *const name = text_copy(path_name(path));
    name[strlen(name) - strlen(".c")] = '\0';
    char *text = NULL;
    struct stat status;
    bool ok = true;
    if (strspn(name, LETTERS) == 0 || name[strspn(name, LETTERS "0123456789_-")] != '\0') {
        ok = FAIL(error,
                  "'%s' cannot name an allocator; start with a letter, and go on with "
                  "letters, digits, _ and -",
                  name);
    } else if (lstat(path, &status) == 0) {
        ok = FAIL(error, "%s exists already; choose another name", path);
    }
    ok = ok && fill_template(name, is_collector, &text, error) &&
         file_write_text(folder, path_name(path), text, error);
    if (ok) {
        print_next_steps(path, is_collector);
    }
    free(text);
    free(name);
    free(folder);
    free(path);
    return ok;
}

enum exit_status command_new(int count, char **arguments) {
    bool is_collector = false;
    const struct flag flags[] = {
        {"collector", 0, FLAG_SWITCH, &is_collector, NULL,
         "write a garbage collector, for heapmark gc"},
    };
    const struct usage usage = {
        .command = "new",
        .synopsis = "NAME",
        .description = "Writes NAME.c, a small working allocator with guiding comments.",
        .example = "heapmark new mine",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .least_operands = 1,
        .most_operands = 1};
    struct text_list operands = {0};
    enum exit_status status = EXIT_ALL_WELL;
    struct error error;
    if (flags_parse(&usage, count, arguments, &operands, &status) &&
        !write_plugin(operands.items[0], is_collector, &error)) {
        status = output_error(&error);
    }
    text_list_free(&operands);
    return status;
}
