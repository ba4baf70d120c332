#include "cli/commands.h"

#include "cli/output.h"

static void print_help(const struct command_group *group, FILE *stream) {
    fprintf(stream, "Usage: %s COMMAND [ARGUMENTS]\n\n%s\n\nCommands:\n", group->prefix,
            group->introduction);
    for (size_t i = 0; i < group->count; i++) {
        fprintf(stream, "  %-10s%s\n", group->commands[i].name, group->commands[i].summary);
    }
    fprintf(stream, "\nEach command has --help.\n\nExample:\n  %s\n", group->example);
}

static bool asks_for_help(const char *word) {
    return text_equal(word, "--help") || text_equal(word, "-h") || text_equal(word, "help");
}

enum exit_status commands_dispatch(const struct command_group *group, int count, char **arguments) {
    if (count < 2) {
        print_help(group, stderr);
        return EXIT_BAD_INPUT;
    }
    const bool wants_help = asks_for_help(arguments[1]);
    if (wants_help && count == 2) {
        print_help(group, stdout);
        return EXIT_ALL_WELL;
    }
    char *const name = arguments[wants_help ? 2 : 1];
    for (size_t i = 0; i < group->count; i++) {
        if (text_equal(group->commands[i].name, name)) {
            char help_flag[] = "--help";
            return wants_help ? group->commands[i].run(2, (char *[]){name, help_flag, NULL})
                              : group->commands[i].run(count - 1, arguments + 1);
        }
    }
    struct error error;
    error_set(&error, "unknown command '%s'; see %s --help", name, group->prefix);
    return output_error(&error);
}
