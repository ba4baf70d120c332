/* heapmark new */
#include "catalog/scaffold.h"
#include "cli/flags.h"
#include "cli/output.h"
#include "support/files.h"
#include "support/home.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

static void print_next_steps(const struct scaffold *scaffold) {
    const char *const path = scaffold->path;
    const bool is_collector = scaffold->is_collector;
    const char *const usual_peer = is_collector ? "mark-sweep" : "seglist";
    char *const command = home_command();
    char *const reachable = strchr(path, '/') != NULL ? text_copy(path) : path_join(".", path);
    char *const quoted = text_for_shell(reachable);
    printf("Wrote %s", path);
    if (scaffold->parts_path != NULL) {
        printf(", and its headers in %s/", scaffold->parts_path);
    }
    printf(". Next, check it and then set it beside another:\n  %s %s -a %s\n"
           "  %s %s -a %s -a %s\n",
           command, is_collector ? "gc --stress" : "check", quoted, command,
           is_collector ? "gc" : "bench", quoted,
           scaffold->design != NULL ? scaffold->design : usual_peer);
    free(quoted);
    free(reachable);
    free(command);
}

static enum exit_status write_plugin(const char *given, struct scaffold scaffold) {
    char *const path = text_format("%s%s", given, text_has_suffix(given, ".c") ? "" : ".c");
    scaffold.path = path;
    struct error error;
    const bool ok = scaffold_write(&scaffold, &error);
    if (ok) {
        print_next_steps(&scaffold);
    }
    free(scaffold.parts_path);
    free(path);
    return ok ? EXIT_ALL_WELL : output_error(&error);
}

enum exit_status command_new(int count, char **arguments) {
    struct scaffold scaffold = {0};
    const struct flag flags[] = {
        {"from", 0, FLAG_TEXT, &scaffold.design, "DESIGN",
         "start from a copy of this built-in, such as tlsf"},
        {"collector", 0, FLAG_SWITCH, &scaffold.is_collector, NULL,
         "write a garbage collector, for heapmark gc"},
    };
    const struct usage usage = {
        .command = "new",
        .synopsis = "NAME [--from DESIGN]",
        .description = "Writes NAME.c, a small working allocator with guiding comments.",
        .example = "heapmark new mine",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .least_operands = 1,
        .most_operands = 1};
    const struct text_list operands = flags_parse(&usage, count, arguments);
    return write_plugin(operands.items[0], scaffold);
}
