/* heapmark list */
#include "catalog/libraries.h"
#include "catalog/options.h"
#include "cli/flags.h"
#include "cli/inputs.h"
#include "cli/output.h"
#include "support/memory.h"

#include <stdlib.h>

static void add_allocator(struct table *table, const struct allocator *allocator) {
    const struct description *const description = allocator->description;
    table_add(table, STYLE_BOLD, "%s", allocator->label);
    static const char *const bases[BASIS_COUNT] = {
        [BASIS_HEAP] = "", [BASIS_RSS] = " (rss basis)", [BASIS_ARENA] = " (fixed arena)"};
    table_add(table, STYLE_PLAIN, "%s%s%s", description->summary,
              description->is_collector != 0           ? " (collector)"
              : allocator_has(allocator, CALL_REALLOC) ? ""
                                                       : " (no realloc)",
              description->is_collector == 0 ? bases[allocator_basis(allocator)] : "");
    for (uint32_t i = 0; i < description->option_count; i++) {
        const struct option_description *const option = &description->options[i];
        char *const allowed = option_allowed_text(option);
        char *const value = option_value_text(option, option->default_value);
        table_add(table, STYLE_PLAIN, "%s", "");
        table_add(table, STYLE_PLAIN, "  %s=%s (default %s): %s", option->name, allowed, value,
                  option->summary);
        free(allowed);
        free(value);
    }
    if (allocator->dialect != NULL) {
        const struct dialect *const dialect = allocator->dialect;
        table_add(table, STYLE_PLAIN, "%s", "");
        table_add(table, STYLE_PLAIN, "  Any setting of %s, as an option.", dialect->variables[0]);
    }
}

/* One plugin that is refused does not hide the others. */
static enum exit_status list(const struct text_list *specs) {
    enum exit_status status = EXIT_ALL_WELL;
    struct table table = table_start("ll", NULL);
    for (size_t i = 0; i < specs->count; i++) {
        const struct text_list one = {.items = &specs->items[i], .count = 1};
        struct allocator_set set;
        struct error error;
        if (inputs_open_allocators(&one, &(struct settings){.takes_collectors = true},
                                   &(struct assignment_request){0}, &set, &error)) {
            add_allocator(&table, &set.allocators[0]);
        } else {
            status = output_error(&error);
        }
        inputs_close_allocators(&set);
    }
    table_print(&table, output_terminal());
    table_free(&table);
    return status;
}

enum exit_status command_list(int count, char **arguments) {
    bool lists_collectors = false;
    const struct flag flags[] = {
        {"collectors", 0, FLAG_SWITCH, &lists_collectors, NULL,
         "list the garbage collectors instead"},
    };
    const struct usage usage = {
        .command = "list",
        .synopsis = "[ALLOC]...",
        .description = "Lists the allocators and their options: all, or those named or in files.",
        .example = "heapmark list explicit ./mine.so",
        .flags = flags,
        .flag_count = COUNT_OF(flags),
        .most_operands = SIZE_MAX};
    const struct text_list named = flags_parse(&usage, count, arguments);
    struct text_list all = {0};
    if (named.count == 0 && lists_collectors) {
        collector_names(&all);
    } else if (named.count == 0) {
        allocator_names(true, &all);
    }
    const enum exit_status status = list(named.count > 0 ? &named : &all);
    text_list_free(&all);
    return status;
}
